// The only place where a name becomes a user, and where a user's settings and model are looked up.
// What most runs of `sluice scan` never need is imported on first use, to keep the command's start short.

import type { Config } from '../../core/config/config.ts';
import { sharedModel } from '../../core/settings/learner.ts';
import { recipientDelimiter } from '../../core/settings/service.ts';
import type { Settings } from '../site/site.ts';
import { GLOBAL, userName } from '../site/user-name.ts';
import type { Prefs } from '../store/contracts/prefs.ts';
import { sharingReader } from '../store/sqlite/sharing-reader.ts';

import type { PrefsCache } from './pool/prefs-cache.ts';

export class Users {
  #prefs: PrefsCache | undefined;

  /** `layersOf` gives the prefs that apply to a user, from the weakest to the strongest. */
  constructor(
    readonly settings: Settings,
    readonly layersOf: (user: string) => Promise<readonly Prefs[]> = async () => [],
    readonly sharesWith = sharingReader(settings.home),
  ) {}

  /** The user who gets the mail for an address: the address without its extension. */
  userOf(address: string): string {
    return userName(address, this.settings.get(recipientDelimiter));
  }

  /** The user that a person means by a name. An account is a user of its own, even if its address has an extension. */
  async named(typed: string): Promise<string> {
    const [exact, user] = [userName(typed.trim()), this.userOf(typed.trim())];
    if (exact === user) return user;
    const { readTables } = await import('../store/sqlite/tables.ts');
    return (await readTables(this.settings.home, 'accounts', ({ accounts }) => accounts.get(exact))) ? exact : user;
  }

  async configOf(user: string): Promise<Config> {
    const layers = await this.layersOf(user);
    if (this.#prefs?.site !== this.settings.config) {
      const { PrefsCache } = await import('./pool/prefs-cache.ts');
      this.#prefs = new PrefsCache(this.settings.config);
    }
    return this.#prefs.configOf(layers);
  }

  /** The one name for all the mailboxes that share their training. Correspondents are stored under it. */
  personOf(user: string): string {
    return (user !== GLOBAL && this.sharesWith(user)) || user;
  }

  /** The name under which a user's lessons are stored. */
  modelOwnerOf(user: string): string {
    return userName(this.settings.get(sharedModel) ?? this.personOf(user));
  }
}
