// The layer of a user's prefs that `user_scores_dsn` names. While its server is down the last known prefs hold,
// and no message waits for it: a timer finds out when it is back.

import type { Config } from '../../../core/config/config.ts';
import type { Dsn } from '../../../core/settings/dsn.ts';
import * as settings from '../../../core/settings/user-scores.ts';
import { formatEndpoint } from '../../net/endpoint.ts';
import { causeOf, UserError } from '../../program/user-error.ts';
import { GLOBAL } from '../../site/user-name.ts';
import { Health, type Reporting, withDeadline } from '../contracts/health.ts';
import { type Prefs, prefsOf } from '../contracts/prefs.ts';
import type { PrefsSource } from './source.ts';

/** One message looks up the same prefs several times, so an answer is reused for this long. */
const FRESH_MS = 500;
const RETRY_MS = 1000;

interface KnownPrefs {
  get(user: string): string | undefined | Promise<string | undefined>;
  set?(user: string, text: string): void;
}

function addressOf(dsn: Dsn | Error): string {
  if (dsn instanceof Error) return 'user_scores_dsn';
  if (dsn.kind === 'ldap') return dsn.url;
  if (dsn.kind === 'sqlite') return dsn.path;
  return `${dsn.socket ?? formatEndpoint({ host: dsn.host, port: dsn.port })}/${dsn.database}`;
}

export class UserScores {
  readonly health: Health;
  readonly #fresh = new Map<string, Promise<string | undefined>>();
  #source: Promise<PrefsSource> | undefined;
  #retry: NodeJS.Timeout | undefined;
  #closed = false;

  /** Undefined without `user_scores_dsn`. */
  static from(config: Config, known: KnownPrefs, reporting?: Reporting): UserScores | undefined {
    const dsn = config.get(settings.userScoresDsn);
    return dsn && new UserScores(dsn, config, known, reporting);
  }

  private constructor(
    readonly dsn: Dsn | Error,
    readonly config: Config,
    readonly known: KnownPrefs,
    reporting?: Reporting,
  ) {
    const name = 'kind' in dsn && dsn.kind === 'ldap' ? 'LDAP' : 'SQL';
    this.health = new Health(name, addressOf(dsn), 'the last known prefs are in use', reporting);
  }

  /**
   * Inserts this layer into `stored`: above those of `@GLOBAL` and the domain, and below the user's own prefs in
   * Sluice.
   */
  async among(stored: readonly Prefs[], user: string): Promise<Prefs[]> {
    // No row has a name with a control character, and PostgreSQL fails on a NUL.
    const text = await this.#textOf(/\p{Cc}/u.test(user) ? GLOBAL : user);
    const layer = text === '' ? [] : [prefsOf(`${user} in ${this.health.state.name}`, text)];
    const isOwn = (prefs: Prefs): boolean => prefs.user === user && user !== GLOBAL;
    return [...stored.filter((prefs) => !isOwn(prefs)), ...layer, ...stored.filter(isOwn)];
  }

  /**
   * Tests whether the server answers, and stores the prefs of `@GLOBAL` as the fallback for users never seen before.
   */
  async probe(): Promise<void> {
    await this.#load(GLOBAL);
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#retry);
    await this.#source?.then((source) => withDeadline(source.close(), RETRY_MS)).catch(() => undefined);
  }

  get #timeoutMs(): number {
    return this.config.get(settings.userScoresTimeout) * 1000;
  }

  async #textOf(user: string): Promise<string> {
    const text = (this.health.state.up ? await this.#loadOnce(user) : undefined) ?? (await this.known.get(user));
    if (text !== undefined) return text;
    if (this.config.get(settings.fallbackToGlobal)) return (await this.known.get(GLOBAL)) ?? '';
    throw new UserError(`the prefs of ${user} cannot be loaded, and user_scores_fallback_to_global is 0`);
  }

  #loadOnce(user: string): Promise<string | undefined> {
    const loading =
      this.#fresh.get(user) ??
      this.#load(user).finally(() => setTimeout(() => this.#fresh.delete(user), FRESH_MS).unref());
    this.#fresh.set(user, loading);
    return loading;
  }

  /** Undefined if the server fails. */
  async #load(user: string): Promise<string | undefined> {
    try {
      this.#source ??= this.#open();
      const rows = await withDeadline((await this.#source).rows(user), this.#timeoutMs);
      if (this.#closed) return undefined;
      this.health.succeeded();
      return await this.#accept(user, rows);
    } catch (error) {
      if (this.#closed) return undefined;
      this.health.failed(error);
      this.#retry ??= setTimeout(() => {
        this.#retry = undefined;
        void this.probe();
      }, RETRY_MS).unref();
      return undefined;
    }
  }

  /**
   * Turns rows into prefs text, and stores it as last known. A row with a line break could inject settings, and is
   * skipped.
   */
  async #accept(user: string, rows: readonly string[]): Promise<string> {
    const isBroken = (row: string): boolean => /[\0\r\n]/.test(row.trim());
    const text = rows.map((row) => (isBroken(row) ? '# A row with a line break\n' : `${row.trim()}\n`)).join('');
    const { name } = this.health.state;
    try {
      const changed = (await this.known.get(user)) !== text;
      if (rows.some(isBroken) && (changed || !this.known.set))
        this.health.log.warn(`a row of the prefs of ${user} in ${name} holds a line break, and is skipped`);
      if (changed) this.known.set?.(user, text);
    } catch (error) {
      this.health.log.warn(`cannot keep a copy of the prefs from ${name}: ${causeOf(error)}`);
    }
    return text;
  }

  async #open(): Promise<PrefsSource> {
    const { dsn, config } = this;
    const [query, timeoutMs] = [config.get(settings.sqlCustomQuery), this.#timeoutMs];
    if (dsn instanceof Error) throw dsn;
    if (dsn.kind === 'ldap') {
      const [user, password] = [config.get(settings.ldapUsername), config.get(settings.ldapPassword)];
      return (await import('./ldap.ts')).openLdap(dsn, { user, password, timeoutMs });
    }
    if (query instanceof Error) throw query;
    const [user, password] = [config.get(settings.sqlUsername), config.get(settings.sqlPassword)];
    return (await import('./sql.ts')).openSql(dsn, { user, password, timeoutMs }, query);
  }
}
