import type { Plugin } from '../../rules/check.ts';
import { askDnsPlugin } from './askdns.ts';
import { authResultsPlugin } from './author.ts';
import { dkimPlugin } from './dkim.ts';
import { dmarcPlugin } from './dmarc.ts';
import { hashListPlugin } from './hashbl.ts';
import { dnsEvalPlugin } from './rbl.ts';
import { spfPlugin } from './spf.ts';
import { uriListPlugin } from './uri-lists.ts';

export const networkPlugins: readonly Plugin[] = [
  dnsEvalPlugin,
  uriListPlugin,
  askDnsPlugin,
  hashListPlugin,
  spfPlugin,
  dkimPlugin,
  dmarcPlugin,
  authResultsPlugin,
];
