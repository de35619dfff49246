// Settings for the FreeMail checks, which look for addresses at providers where anyone can sign up.

import { arraySlot, setSlot } from '../config/config.ts';
import { type Directive, inert, setting } from '../config/directive.ts';
import { boolean, expected, integer, listItems } from '../config/values.ts';

export const freemailDomains = setSlot<string>();
/** The `freemail_domains` entries that have wildcards, as regular expression sources. */
export const freemailPatterns = arraySlot<string>();
export const freemailExceptions = setSlot<string>();

export const maxBodyAddresses = setting({
  name: 'freemail_max_body_emails',
  privilege: 'admin',
  type: integer({ min: 1 }),
  default: '5',
  help: 'How many addresses in a body make it a list rather than a plea to reply.',
});
export const maxBodyFreemails = setting({
  name: 'freemail_max_body_freemails',
  privilege: 'admin',
  type: integer({ min: 1 }),
  default: '3',
  help: 'The same, for free-mail addresses.',
});
export const skipWhenOverMax = setting({
  name: 'freemail_skip_when_over_max',
  privilege: 'admin',
  type: boolean,
  default: '1',
  help: 'Ignores the addresses in such a body, instead of using the first few.',
});
export const skipBulkSenders = setting({
  name: 'freemail_skip_bulk_envfrom',
  privilege: 'admin',
  type: boolean,
  default: '1',
  help: "Does not compare reply addresses when the envelope sender is a mailing list's.",
});

const WHY_NO_IMPORT = 'List the exceptions with freemail_welcomelist.';

export const freemailSettings: readonly Directive[] = [
  {
    name: 'freemail_domains',
    privilege: 'admin',
    usage: 'domain …',
    help: 'Free-mail providers. `*` and `?` match within one label.',
    apply(config, value) {
      for (const domain of listItems(value.toLowerCase(), 'a domain')) {
        if (!/^[\w.*?-]+$/.test(domain)) throw expected('a domain', domain);
        if (!/[*?]/.test(domain)) config.edit(freemailDomains).add(domain);
        else
          config
            .edit(freemailPatterns)
            .push(domain.replaceAll('.', '\\.').replaceAll('?', '[^.]').replaceAll('*', '[^.]*'));
      }
    },
  },
  {
    name: 'freemail_welcomelist',
    aliases: ['freemail_whitelist'],
    privilege: 'admin',
    usage: '{ address | domain } …',
    help: 'These never count as free mail.',
    apply(config, value) {
      for (const item of listItems(value.toLowerCase(), 'an address or a domain'))
        config.edit(freemailExceptions).add(item);
    },
  },
  maxBodyAddresses,
  maxBodyFreemails,
  skipWhenOverMax,
  skipBulkSenders,
  { ...inert('freemail_import_welcomelist_auth', 'admin', WHY_NO_IMPORT), aliases: ['freemail_import_whitelist_auth'] },
  {
    ...inert('freemail_import_def_welcomelist_auth', 'admin', WHY_NO_IMPORT),
    aliases: ['freemail_import_def_whitelist_auth'],
  },
  inert('freemail_add_describe_email', 'admin', 'Reports always name the address that was found.'),
];
