// The SpamAssassin plugins and features that Sluice implements. `ifplugin` and `can` answer from these lists, so add a
// name only once it works.

import type { Plugin } from '../rules/check.ts';
import { bodyPlugin, bouncePlugin } from './local/body.ts';
import { freemailPlugin } from './local/freemail.ts';
import { headerPlugin } from './local/headers.ts';
import { htmlPlugin, httpsMismatchPlugin, uriPlugin } from './local/html.ts';
import { imagePlugin } from './local/images.ts';
import { learnerPlugin } from './local/learner.ts';
import { listPlugin, subjectListPlugin } from './local/lists.ts';
import { mimePlugin } from './local/mime.ts';
import { relayPlugin } from './local/relays.ts';
import { askDnsPlugin } from './network/askdns.ts';
import { authResultsPlugin } from './network/author.ts';
import { dkimPlugin } from './network/dkim.ts';
import { dmarcPlugin } from './network/dmarc.ts';
import { hashListPlugin } from './network/hashbl.ts';
import { dnsEvalPlugin } from './network/rbl.ts';
import { spfPlugin } from './network/spf.ts';
import { uriListPlugin } from './network/uri-lists.ts';
import { attachmentChecks } from './phishing/attachments.ts';
import { impersonationChecks } from './phishing/impersonation.ts';
import { lastRelayChecks } from './phishing/last-relay.ts';
import { linkChecks } from './phishing/links.ts';
import { obfuscationChecks } from './phishing/obfuscation.ts';

export const BUILT_IN: readonly Plugin[] = [
  // These are part of the engine.
  { name: 'Check' },
  { name: 'MIMEHeader', features: ['has_tflags_range', 'has_tflags_concat', 'has_tflags_multiple'] },
  { name: 'ReplaceTags' },
  { name: 'URIDetail' },
  // The engine records this rule's hit when it stops early.
  { name: 'Shortcircuit', optional: true, checks: { check_shortcircuit: () => () => false } },
  bodyPlugin,
  bouncePlugin,
  freemailPlugin,
  headerPlugin,
  htmlPlugin,
  httpsMismatchPlugin,
  imagePlugin,
  // Sluice's own checks. A rule file that must also load in SpamAssassin can test for them with `ifplugin Sluice`.
  {
    name: 'Sluice',
    checks: { ...impersonationChecks, ...obfuscationChecks, ...linkChecks, ...lastRelayChecks, ...attachmentChecks },
  },
  learnerPlugin,
  listPlugin,
  mimePlugin,
  relayPlugin,
  subjectListPlugin,
  uriPlugin,
  dnsEvalPlugin,
  uriListPlugin,
  askDnsPlugin,
  hashListPlugin,
  spfPlugin,
  dkimPlugin,
  dmarcPlugin,
  authResultsPlugin,
];

/** For `can(Mail::SpamAssassin::Conf::…)`. */
export const LANGUAGE_FEATURES: readonly string[] = [
  'feature_bug6558_free',
  'feature_capture_rules',
  'feature_dns_block_rule',
  'feature_dns_query_restriction',
  'feature_get_host',
  'feature_header_first_last',
  'feature_header_match_many',
  'feature_meta_rules_matching',
  'feature_nosubject',
  'feature_originating_ip_headers',
  'feature_registryboundaries',
  'feature_subjprefix',
  'feature_welcomelist_blocklist',
  'feature_yesno_takes_args',
  'perl_min_version_5010000',
];

const because = (why: string, names: string): [string, string][] => names.split(' ').map((name) => [name, why]);

/** SpamAssassin's other plugins, and why each is not here. Their rules stay off behind `ifplugin`. */
export const NOT_BUILT: ReadonlyMap<string, string> = new Map([
  ...because('It tells an outside service about your mail, which Sluice never does.', 'DCC Pyzor Razor2 SpamCop'),
  ...because('It fetches content from the web, which Sluice never does.', 'DecodeShortURLs Phishing PhishTag'),
  ...because('Sluice compiles its rules by itself.', 'Rule2XSBody BodyRuleBaseExtractor OneLineBodyRuleType'),
  ...because(
    'Sluice has no such checks, so the rules that need it are left out.',
    'AWL TxRep TextCat ASN RelayCountry URILocalBL AccessDB AntiVirus PDFInfo OLEVBMacro ExtractText FromNameSpoof AuthRes Reuse ResourceLimits Hashcash',
  ),
]);
