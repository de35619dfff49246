import type { ListName } from '../../../main/listeners/web/lists/kinds.ts';

export type { ListName };

interface Named {
  readonly name: string;
  readonly about: string;
  readonly example: string;
  /** Shown even while it is empty. */
  readonly isCommon?: true;
}

const address = 'ann@example.org, or example.org';
const site = 'example.org';
const lesser = 'A smaller bonus than the full list gives.';

export const LISTS: Readonly<Record<ListName, Named>> = {
  welcomelist_from: { name: 'Allowed senders', about: 'Their mail is never spam.', example: address, isCommon: true },
  welcomelist_auth: {
    name: 'Allowed, with proof',
    about: 'Their mail is never spam, as long as SPF or DKIM proves that it is really theirs.',
    example: address,
    isCommon: true,
  },
  blocklist_from: { name: 'Blocked senders', about: 'Their mail is always spam.', example: address, isCommon: true },
  welcomelist_subject: {
    name: 'Allowed subjects',
    about: 'Mail with these words in its subject is never spam.',
    example: 'A few words',
  },
  blocklist_subject: {
    name: 'Blocked subjects',
    about: 'Mail with these words in its subject is always spam.',
    example: 'A few words',
  },
  welcomelist_uri_host: { name: 'Allowed sites', about: 'Mail that links to these is never spam.', example: site },
  blocklist_uri_host: { name: 'Blocked sites', about: 'Mail that links to these is always spam.', example: site },
  all_spam_to: { name: 'Unfiltered recipients', about: 'Mail to them is never spam.', example: address },
  more_spam_to: { name: 'Barely filtered recipients', about: 'Mail to them gets a large bonus.', example: address },
  welcomelist_to: { name: 'Lightly filtered recipients', about: 'Mail to them gets a small bonus.', example: address },
  blocklist_to: { name: 'Blocked recipients', about: 'Mail to them is spam.', example: address },
  welcomelist_from_spf: { name: 'Allowed by SPF', about: 'Never spam, if SPF passes.', example: address },
  welcomelist_from_dkim: {
    name: 'Allowed by DKIM',
    about: 'Never spam, if their domain, or the one named after them, signed it.',
    example: address,
  },
  welcomelist_from_rcvd: {
    name: 'Allowed by relay',
    about: 'Never spam, if it comes through the server named after them.',
    example: 'ann@example.org mail.example.org',
  },
  def_welcomelist_auth: { name: 'Favoured, with proof', about: lesser, example: address },
  def_welcomelist_from_spf: { name: 'Favoured by SPF', about: lesser, example: address },
  def_welcomelist_from_dkim: { name: 'Favoured by DKIM', about: lesser, example: address },
  def_welcomelist_from_rcvd: { name: 'Favoured by relay', about: lesser, example: 'ann@example.org mail.example.org' },
};

export const LIST_NAMES = Object.keys(LISTS) as ListName[];
