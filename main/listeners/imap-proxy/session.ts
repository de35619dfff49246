// A client that is logged in. Its commands go to the server in order, pipelined where that is safe. New mail in the
// inbox is hidden while the watcher filters it on a connection of its own. Then a NOOP collects the server's EXPUNGE
// responses, and the client is told only of what is left. No command is passed on while mail is hidden, so that `*`
// never means a message of which the client has not heard.

import { imapProxyWait, imapTimeout } from '../../../core/settings/imap.ts';
import type { InboxGate } from '../../mailbox/watch/watcher.ts';
import { Condition } from '../../net/condition.ts';
import type { Settings } from '../../site/site.ts';
import { isSupported } from './capabilities.ts';
import { type Command, checkLine, FramingError, type Head, headOf, readCommand, replyToNonCommand } from './command.ts';
import { Forwarder, MAX_LINE, MAX_LITERAL } from './forwarder.ts';
import { HiddenMail } from './hidden-mail.ts';
import { type Pending, Responses } from './responses.ts';
import { readSelection } from './selection.ts';
import { type ImapStream, literalOf } from './stream.ts';
import type { ImapUpstream } from './upstream.ts';

const MAX_PENDING = 1000;
const MAX_SELECTS = 3;
/** RFC 9051 §5.4 asks for at least 30 minutes. */
const SILENCE_MS = 3_600_000;
/** These commands would change the framing, the user, or how new mail is announced. */
const REFUSED = /^(?:COMPRESS|STARTTLS|LOGIN|AUTHENTICATE|UNAUTHENTICATE|NOTIFY)$/;
/** RFC 9051 §7.5.1: no EXPUNGE may be sent during these commands, so the proxy must not ask for any with a NOOP. */
const BY_NUMBER = /^(?:FETCH|STORE|SEARCH|SORT|THREAD)$/;

const isInbox = ({ words }: Command): boolean => words[0]?.toUpperCase() === 'INBOX';

export class ProxySession {
  readonly #wakeup = new Condition();
  readonly #responses: Responses;
  readonly #forwarder: Forwarder;
  #next: Buffer | undefined;
  #stopping = false;

  constructor(
    readonly client: ImapStream,
    readonly upstream: ImapUpstream,
    readonly gate: InboxGate,
    readonly settings: Settings,
  ) {
    client.onChange = () => this.#wakeup.signal();
    this.#responses = new Responses(upstream.stream, client, gate, client.onChange);
    this.#forwarder = new Forwarder(client, upstream, this.#responses, this.#wakeup);
  }

  /** Ends the session once the commands under way have finished. */
  stop(): void {
    this.#stopping = true;
    this.#wakeup.signal();
  }

  /** Runs until the client or the server closes its connection. */
  async run(): Promise<void> {
    const end = (): void => {
      this.#forwarder.closed = true;
      if (this.#responses.held) this.#responses.say(this.#responses.held.line);
      this.client.close();
      this.upstream.stream.close();
    };
    if (this.client.socket.destroyed) return;
    this.client.socket.once('close', end);
    this.client.socket.setTimeout(SILENCE_MS, () => {
      this.#responses.say('* BYE Silent for too long');
      end();
    });
    // A client that has closed its side may be waiting for answers, or may have given up on a server that hangs. It
    // gets the shorter timeout.
    const hurry = (): unknown => this.client.socket.setTimeout(this.settings.get(imapTimeout) * 1000);
    if (this.client.ended) hurry();
    else this.client.socket.once('end', hurry);
    this.#responses.run().catch(end);
    try {
      while (await this.#step());
      await this.#drain();
      if (this.#stopping) this.#responses.say('* BYE [UNAVAILABLE] Sluice is stopping');
    } catch (error) {
      if (!(error instanceof FramingError)) throw error;
      this.#responses.say(`* BYE ${error.message}`);
    }
  }

  #waitMs = (): number => this.settings.get(imapProxyWait) * 1000;

  /**
   * Waits until the client sends a line or closes, the session is stopped, something is held back, or `orElse` is true.
   */
  #nextEvent(orElse = (): boolean => false): Promise<void> {
    return this.#forwarder.until(() => {
      this.#next ??= this.client.takeLine(MAX_LINE);
      return !!this.#next || this.client.ended || this.#stopping || this.#holding || orElse();
    });
  }

  get #holding(): boolean {
    return !!this.#responses.hidden?.hiding || !!this.#responses.held;
  }

  async #step(): Promise<boolean> {
    const responses = this.#responses;
    await this.#nextEvent();
    if (this.#holding || responses.pending.length >= MAX_PENDING) await this.#drain();
    const line = this.#next;
    this.#next = undefined;
    if (this.#stopping || !line) return !this.#stopping && !this.client.ended;
    // A client that sends and never reads must not pile up answers here.
    if (this.client.socket.writableLength > MAX_LINE) await this.client.flush();

    const head = headOf(checkLine(line));
    const literal = literalOf(line);
    if (!head) responses.say(replyToNonCommand(line));
    else if (literal?.waits && literal.size > MAX_LITERAL)
      responses.say(`${head.tag} NO [TOOBIG] The literal is too large`);
    else if (head.name === 'IDLE' && !literal) await this.#idle(head, line);
    else if (REFUSED.test(head.name) || /^(?:SELECT|EXAMINE|CLOSE|UNSELECT|ENABLE)$/.test(head.name)) {
      await this.#drain();
      await this.#interpret(await readCommand(this.client, head, line, (text) => responses.say(text)));
    } else {
      // STATUS and LIST-STATUS would count unfiltered mail, even though the inbox is not selected.
      const counts = /^\S+ (?:STATUS (?:"?INBOX"? |\{5)|LIST .*RETURN \(.*STATUS)/i;
      if (/^(?:STATUS|LIST)$/.test(head.name) && counts.test(line.toString('latin1', 0, 1024)))
        await this.gate.filtered(performance.now() + this.#waitMs());
      if (this.#holding) await this.#drain();
      await this.#forwarder.forward({ ...head }, line);
      // These commands poll for new mail, and those pipelined behind them expect to see it.
      if (head.name === 'NOOP' || head.name === 'CHECK') await this.#drain();
    }
    return true;
  }

  async #interpret(command: Command): Promise<void> {
    const { tag, name, words, parts } = command;
    const responses = this.#responses;
    if (REFUSED.test(name)) return responses.say(`${tag} BAD ${name} is not available here`);
    if (name === 'ENABLE') {
      const wanted = words.filter((word) => isSupported(word) && /^[\w=+-]+$/.test(word));
      if (wanted.length === 0) return responses.say(`* ENABLED\r\n${tag} OK Nothing was enabled`);
      return this.#forwarder.send({ tag, name }, [Buffer.from(`${tag} ENABLE ${wanted.join(' ')}\r\n`)]);
    }
    responses.hidden = undefined;
    if (/^(?:SELECT|EXAMINE)$/.test(name) && isInbox(command)) return this.#selectInbox(command);
    return this.#forwarder.send({ tag, name }, parts);
  }

  /** Filters the inbox and then selects it. Repeats both if mail arrived between the two. */
  async #selectInbox({ tag, name, parts }: Command): Promise<void> {
    const responses = this.#responses;
    const deadline = performance.now() + this.#waitMs();
    let closing: readonly Buffer[] | undefined;
    for (let tries = 1; tries === 1 || responses.captured; tries++) {
      const inTime = await this.gate.filtered(deadline);
      const { filteredThrough } = this.gate;
      responses.captured = [];
      const onResult = (result: Buffer): void => {
        const selection = readSelection(responses.captured ?? []);
        const selected = /^\S+ OK/i.test(result.toString('latin1'));
        closing ??= selection.closing;
        if (selected && inTime && selection.last > filteredThrough && tries < MAX_SELECTS) return;
        responses.captured = undefined;
        responses.hidden = selected ? new HiddenMail(selection.count, this.#waitMs) : undefined;
        responses.say(Buffer.concat([...closing, ...selection.opening, result]));
      };
      await this.#forwarder.send({ tag, name, onResult }, parts);
    }
  }

  /** The client sees one IDLE. Towards the server, it is ended and begun again whenever mail has to be filtered. */
  async #idle(head: Head, line: Buffer): Promise<void> {
    const responses = this.#responses;
    await this.#drain();
    for (let first = true; ; first = false) {
      let result: Buffer = Buffer.alloc(0);
      const onResult = (tagged: Buffer): void => {
        result = tagged;
      };
      const idle: Pending = { ...head, onResult };
      responses.pending.push(idle);
      if (await this.#forwarder.ask(idle, line, first ? 'shown' : 'hidden'))
        await this.#nextEvent(() => !!idle.finished);
      const byServer = idle.finished;
      if (!byServer) this.upstream.stream.send('DONE');
      await this.#forwarder.until(() => !!idle.finished);
      await this.#filterHidden(true);
      if (!byServer && !this.#next && !this.client.ended && !this.#stopping) continue;
      const isDone = /^DONE\r?\n$/i.test(this.#next?.toString('latin1', 0, 8) ?? '');
      // Any other line is taken for a command, which is what its sender meant.
      if (isDone) this.#next = undefined;
      return responses.say(result);
    }
  }

  /** Afterwards no command is under way, and no mail is hidden. */
  async #drain(): Promise<void> {
    const responses = this.#responses;
    await this.#forwarder.until(() => responses.pending.length === 0);
    const { held } = responses;
    if (held?.name !== 'LOGOUT') await this.#filterHidden(!!held && !BY_NUMBER.test(held.name));
    responses.held = undefined;
    if (held) responses.say(held.line);
  }

  async #filterHidden(mayExpunge: boolean): Promise<void> {
    const { hidden } = this.#responses;
    for (let filtered = -1; hidden?.hiding && filtered !== hidden.arrivals; ) {
      filtered = hidden.arrivals;
      const inTime = await this.gate.filtered(hidden.deadline);
      const noop = { tag: 'sluice', name: 'NOOP', onResult: () => {} };
      if (mayExpunge) await this.#forwarder.send(noop, [Buffer.from('sluice NOOP\r\n')]);
      if (!inTime) break;
    }
    this.#responses.reveal();
  }
}
