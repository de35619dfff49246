// The lists that the GUI shows, and how each is written and matched.

import type { AddressList } from '../../../../core/config/address-list.ts';
import type { Slot } from '../../../../core/config/config.ts';
import { welcomeAuth, welcomeDkim, welcomeSpf } from '../../../../core/settings/authentication.ts';
import * as lists from '../../../../core/settings/lists.ts';

interface Kind {
  readonly about: 'sender' | 'recipient' | 'subject' | 'link';
  readonly allows: boolean;
  /** Matches the names of the rules that report a hit, once WHITE is replaced by WELCOME and BLACK by BLOCK. */
  readonly rule: RegExp;
  /** For lists of addresses. */
  readonly slot?: Slot<AddressList>;
  /** An entry is a whole line: a phrase, or an address with its relay or signer. */
  readonly wholeLine?: true;
}

const sender = (slot: Slot<AddressList>, rule: RegExp, wholeLine?: true): Kind => ({
  about: 'sender',
  allows: true,
  slot,
  rule,
  wholeLine,
});
const recipient = (slot: Slot<AddressList>, rule: RegExp): Kind => ({ about: 'recipient', allows: true, slot, rule });

export const KINDS = {
  welcomelist_from: sender(lists.welcomeFrom, /USER_IN_WELCOMELIST\b/),
  welcomelist_auth: sender(welcomeAuth.own, /USER_IN_(?:SPF|DKIM)_WELCOMELIST/),
  welcomelist_from_spf: sender(welcomeSpf.own, /USER_IN_SPF_WELCOMELIST/),
  welcomelist_from_dkim: sender(welcomeDkim.own, /USER_IN_DKIM_WELCOMELIST/, true),
  welcomelist_from_rcvd: sender(lists.welcomeFromRelay, /USER_IN_WELCOMELIST\b/, true),
  def_welcomelist_auth: sender(welcomeAuth.shipped, /USER_IN_DEF_(?:SPF|DKIM)_WL/),
  def_welcomelist_from_spf: sender(welcomeSpf.shipped, /USER_IN_DEF_SPF_WL/),
  def_welcomelist_from_dkim: sender(welcomeDkim.shipped, /USER_IN_DEF_DKIM_WL/, true),
  def_welcomelist_from_rcvd: sender(lists.defaultWelcomeFromRelay, /USER_IN_DEF_WELCOMELIST/, true),
  blocklist_from: { about: 'sender', allows: false, slot: lists.blockFrom, rule: /USER_IN_BLOCKLIST\b/ },
  all_spam_to: recipient(lists.allSpamTo, /USER_IN_ALL_SPAM_TO/),
  more_spam_to: recipient(lists.moreSpamTo, /USER_IN_MORE_SPAM_TO/),
  welcomelist_to: recipient(lists.welcomeTo, /USER_IN_WELCOMELIST_TO/),
  blocklist_to: { about: 'recipient', allows: false, slot: lists.blockTo, rule: /USER_IN_BLOCKLIST_TO/ },
  welcomelist_subject: { about: 'subject', allows: true, rule: /SUBJECT_IN_WELCOMELIST/, wholeLine: true },
  blocklist_subject: { about: 'subject', allows: false, rule: /SUBJECT_IN_BLOCKLIST/, wholeLine: true },
  welcomelist_uri_host: { about: 'link', allows: true, rule: /URI_HOST_IN_WELCOMELIST/ },
  blocklist_uri_host: { about: 'link', allows: false, rule: /URI_HOST_IN_BLOCKLIST/ },
} satisfies Record<string, Kind>;

export type ListName = keyof typeof KINDS;
export const LIST_NAMES = Object.keys(KINDS) as ListName[];
export const kindOf = (name: ListName): Kind => KINDS[name];

/** An entry without its relay or signer, in lower case. */
export function patternOf(name: ListName, value: string): string {
  return (kindOf(name).about === 'subject' ? value : (value.split(/\s/, 1)[0] ?? '')).toLowerCase();
}
