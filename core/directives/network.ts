// The `askdns` directive, and the list of all network settings.

import { parseAskDns } from '../checks/network/askdns.ts';
import { type Directive, inertAll } from '../config/directive.ts';
import { firstWord } from '../config/values.ts';
import { defineRule } from '../rules/definition.ts';
import { authenticationSettings } from '../settings/authentication.ts';
import { dnsSettings } from '../settings/dns.ts';
import { dnsListSettings } from '../settings/dns-lists.ts';

const askDns: Directive = {
  name: 'askdns',
  privilege: 'privileged',
  usage: 'NAME TEMPLATE [TYPE,… [FILTER]]',
  help: 'Defines a rule that asks DNS for a name made from template tags, and hits on an answer that passes the filter.',
  apply(config, value, line) {
    const [name, query] = firstWord(value);
    defineRule(config, line, name, 'header', { form: 'test', test: parseAskDns(query), network: true });
  },
};

export const networkSettings: readonly Directive[] = [
  ...dnsSettings,
  ...dnsListSettings,
  askDns,
  ...authenticationSettings,
  ...inertAll('uridnsbl_timeout', 'user', 'Use rbl_timeout, which can name a zone.'),
  ...inertAll('do_not_use_mail_spf do_not_use_mail_spf_query', 'user', 'They choose between Perl modules.'),
  ...inertAll('dmarc_save_reports', 'user', 'Sluice sends no DMARC reports.'),
  ...inertAll(
    'dns_local_ports_permit dns_local_ports_avoid dns_local_ports_none',
    'user',
    'The operating system picks the ports that queries are sent from.',
  ),
  ...inertAll(
    'use_pyzor pyzor_fork pyzor_max pyzor_count_min pyzor_welcomelist_min pyzor_whitelist_min pyzor_welcomelist_factor pyzor_whitelist_factor pyzor_timeout pyzor_options pyzor_path use_razor2 razor_fork razor_timeout razor_config use_dcc use_dcc_rep dcc_body_max dcc_fuz1_max dcc_fuz2_max dcc_rep_percent dcc_timeout dcc_home dcc_dccifd_path dcc_path dcc_options dccifd_options dcc_learn_score',
    'user',
    'Pyzor, Razor and DCC send digests of mail to outside servers, and Sluice sends nothing but DNS queries.',
  ),
  ...inertAll(
    'spamcop_from_address spamcop_to_address spamcop_max_report_size spamcop_relayhost',
    'user',
    'Sluice reports no mail to SpamCop.',
  ),
];
