// Sluice's own connection to an IMAP server. Unlike in imapflow, each command here either works or throws, and none
// hangs. It never uses imapflow's fallbacks for MOVE and UID EXPUNGE, because they end in a bare EXPUNGE, which would
// also remove what the user has flagged \Deleted.

import type { Socket } from 'node:net';
import type { FetchMessageObject, FetchQueryObject, ImapFlow, ImapFlowError, SearchObject } from 'imapflow';
import type { Config } from '../../core/config/config.ts';
import { VERSION } from '../../core/config/version.ts';
import { imapTimeout } from '../../core/settings/imap.ts';
import type { Credentials, MailServer } from '../net/mail-server.ts';
import { withoutSecrets } from '../net/redaction.ts';
import { UserError } from '../program/user-error.ts';
import { isTemporary, quoted, Refused, SignInNeeded, Throttled } from './failure.ts';
import { dial, needsStartTls, secure } from './transport.ts';

const IDLE_AFTER_MS = 30;
/** Longer than any poll interval, because an idle connection may be silent. `#run` times out unanswered commands. */
const SOCKET_TIMEOUT_MS = 7_200_000;
const LOGOUT_MS = 2000;

interface UidPosition {
  /** The folder's UIDVALIDITY. */
  readonly validity: string;
  /** No message so far has a higher UID. */
  readonly last: number;
  /** HIGHESTMODSEQ (RFC 7162), if the server keeps it. It rises with each change to a message's flags. */
  readonly modseq?: string;
}

export interface Folder extends UidPosition {
  readonly path: string;
  /**
   * Changes when a message is added or removed. If `exact` (the server has CONDSTORE), it also changes with any flag.
   */
  readonly version: string;
  readonly exact: boolean;
}

function secretsOf(credentials: Credentials): string[] {
  const secret = 'token' in credentials ? credentials.token : credentials.password;
  const encoded = [`\0${credentials.login}\0${secret}`, secret].map((text) => Buffer.from(text).toString('base64'));
  return [...encoded, secret];
}

export class Connection {
  /** Called when the server reports a change in the open folder, or the connection ends. */
  onChange = (): void => {};
  readonly #client: ImapFlow;
  readonly #timeoutMs: number;
  #lastRefusal: string | undefined;
  #failure: Error | undefined;

  /** Throws SignInNeeded if the credentials are refused. */
  static async open(server: MailServer, credentials: Credentials, config: Config): Promise<Connection> {
    const connection = new Connection((await import('imapflow')).ImapFlow, server, credentials, config);
    try {
      await connection.#run((client) => client.connect());
      return connection;
    } catch (error) {
      connection.close();
      const { authenticationFailed, serverResponseCode = '', responseText } = error as ImapFlowError;
      if (!authenticationFailed) throw error;
      const said = quoted(withoutSecrets(responseText ?? (error as Error).message, secretsOf(credentials)));
      if (isTemporary(`[${serverResponseCode}] ${said}`))
        throw new UserError(`${server.host} takes no login as ${credentials.login} just now (${said})`);
      throw new SignInNeeded(`${server.host} refused the login as ${credentials.login} (${said})`);
    }
  }

  private constructor(Client: typeof ImapFlow, server: MailServer, credentials: Credentials, config: Config) {
    this.#timeoutMs = config.get(imapTimeout) * 1000;
    const secret = 'token' in credentials ? { accessToken: credentials.token } : { pass: credentials.password };
    // imapflow tells only its logger why a command was refused. The rest of its log is dropped, so no secret can leak.
    const warn = ({ err }: { err?: ImapFlowError }): void => {
      this.#lastRefusal = err?.responseText ?? this.#lastRefusal;
      if (err?.code !== 'ETHROTTLE') return;
      // imapflow would wait out the pause, which looks like a dead server, and then report a plain refusal.
      this.#failure ??= new Throttled(server.host, err.throttleReset ?? 0);
      setImmediate(() => this.close());
    };
    const ignore = (): void => {};
    this.#client = new Client({
      host: server.host,
      port: server.port,
      secure: server.implicitTls,
      doSTARTTLS: needsStartTls(server),
      transport: {
        connect: (_options, onConnect) => dial(server, onConnect),
        upgrade: (socket, _options, onSecure) =>
          secure(server, onSecure, socket as Socket).once('error', (error: Error) => {
            this.#failure ??= error;
          }),
      },
      auth: { user: credentials.login, ...secret },
      clientInfo: { name: 'Sluice', version: VERSION, vendor: false, 'support-url': false },
      logger: { debug: ignore, info: ignore, error: ignore, warn },
      // zlib's state would be most of an idle connection's memory.
      disableCompression: true,
      autoIdleDelay: IDLE_AFTER_MS,
      socketTimeout: SOCKET_TIMEOUT_MS,
    });
    this.#client.on('error', (error) => {
      this.#failure ??= error;
      this.close();
    });
    for (const event of ['exists', 'expunge', 'flags', 'close']) this.#client.on(event, () => this.onChange());
  }

  get alive(): boolean {
    return this.#client.usable;
  }

  supports(extension: 'MOVE' | 'UIDPLUS'): boolean {
    return this.#client.capabilities.has(extension) || this.#client.enabled.has('IMAP4REV2');
  }

  list(): ReturnType<ImapFlow['list']> {
    return this.#command('list the folders', (client) => client.list());
  }

  async create(path: string): Promise<string> {
    return (await this.#command(`create ${path}`, (client) => client.mailboxCreate(path))).path;
  }

  /**
   * Sends EXAMINE, which leaves even \Recent alone, or SELECT if `writable`. It does so even if the folder is open
   * already, since the old counts may be stale.
   */
  async select(path: string, { writable = false } = {}): Promise<Folder> {
    const open = await this.#command(`open ${path}`, (client) => client.mailboxOpen(path, { readOnly: !writable }));
    const last = open.uidNext ? open.uidNext - 1 : ((await this.search({ all: true })).at(-1) ?? 0);
    const version = `${open.uidValidity} ${last} ${open.exists} ${open.highestModseq}`;
    const exact = !!open.highestModseq && !open.noModseq;
    const modseq = exact ? String(open.highestModseq) : undefined;
    return { path, validity: String(open.uidValidity), last, version, exact, modseq };
  }

  async status(path: string): Promise<UidPosition> {
    const query = { uidNext: true, uidValidity: true };
    const { uidValidity, uidNext = 1 } = await this.#command(`look at ${path}`, (client) => client.status(path, query));
    return { validity: String(uidValidity), last: uidNext - 1 };
  }

  /** The position of each folder that the server will tell of. With LIST-STATUS (RFC 5819) one command gives them all. */
  async positions(): Promise<Map<string, UidPosition>> {
    const statusQuery = { uidNext: true, uidValidity: true, highestModseq: true };
    const positions = new Map<string, UidPosition>();
    for (const { path, status } of await this.#command('list the folders', (client) => client.list({ statusQuery }))) {
      const { uidValidity, uidNext = 1, highestModseq } = status || {};
      const modseq = highestModseq ? String(highestModseq) : undefined;
      if (uidValidity) positions.set(path, { validity: String(uidValidity), last: uidNext - 1, modseq });
    }
    return positions;
  }

  /** Gives the matching UIDs in the open folder, in rising order. */
  search(query: SearchObject): Promise<number[]> {
    return this.#command('search', (client) => client.search(query, { uid: true }));
  }

  /** The UIDs in the open folder above `after`, up to `last`. */
  async between(after: number, last: number): Promise<number[]> {
    return after < last ? this.search({ uid: `${after + 1}:${last}` }) : [];
  }

  /** `each` must not wait for a command: within a fetch, that would deadlock. */
  async fetch(uids: readonly number[], query: FetchQueryObject, each: (row: FetchMessageObject) => void) {
    await this.#command('hand out a message', async (client) => {
      for await (const row of client.fetch(uids.join(), query, { uid: true })) each(row);
      return true;
    });
  }

  /** False if the server does not keep such flags. */
  flag(uid: number, change: '+' | '-', flags: readonly string[]): Promise<boolean> {
    const method = change === '+' ? 'messageFlagsAdd' : 'messageFlagsRemove';
    return this.#run((client) => client[method](String(uid), [...flags], { uid: true, silent: true }));
  }

  /** True if the message was moved. On a server without MOVE it is copied, and `removeOriginal` must follow. */
  async moveOrCopy(uid: number, target: string): Promise<boolean> {
    const method = this.supports('MOVE') ? 'messageMove' : 'messageCopy';
    await this.#command(`put it in ${target}`, (client) => client[method](String(uid), target, { uid: true }));
    return method === 'messageMove';
  }

  /** Without UIDPLUS the message is only flagged \Deleted, and goes when the user's client expunges. */
  async removeOriginal(uid: number): Promise<void> {
    await this.#command('remove the original', (client) =>
      this.supports('UIDPLUS') ? client.messageDelete(String(uid), { uid: true }) : this.flag(uid, '+', ['\\Deleted']),
    );
  }

  async logOut(): Promise<void> {
    const timer = setTimeout(() => this.close(), LOGOUT_MS);
    if (this.alive) await this.#client.logout().catch(() => {});
    clearTimeout(timer);
    this.close();
  }

  close(): void {
    this.#client.close();
  }

  async #command<T>(what: string, send: (client: ImapFlow) => Promise<T | false | undefined>): Promise<T> {
    this.#lastRefusal = undefined;
    const result = await this.#run(send).catch((error: ImapFlowError) => {
      if (!this.alive || !(error.responseStatus || error.code === 'NotFound')) throw error;
      this.#lastRefusal = error.responseText ?? error.message;
      return undefined;
    });
    if (result) return result;
    if (!this.alive || this.#failure)
      throw this.#failure ?? new UserError(`the connection to ${this.#client.host} was lost`);
    throw new Refused(`the server would not ${what}${this.#lastRefusal ? ` (${quoted(this.#lastRefusal)})` : ''}`);
  }

  async #run<T>(send: (client: ImapFlow) => Promise<T>): Promise<T> {
    let [heard, silentTicks] = [this.#client.stats().received, 0];
    const watchdog = setInterval(() => {
      const { received } = this.#client.stats();
      [heard, silentTicks] = [received, received === heard ? silentTicks + 1 : 0];
      if (silentTicks < 4) return;
      this.#failure ??= new UserError(`${this.#client.host} has stopped answering`);
      this.close();
    }, this.#timeoutMs / 4);
    try {
      return await send(this.#client);
    } catch (error) {
      throw this.#failure ?? error;
    } finally {
      clearInterval(watchdog);
    }
  }
}
