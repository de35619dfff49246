import type { Plugin } from '../../rules/check.ts';
import { attachmentChecks } from './attachments.ts';
import { impersonationChecks } from './impersonation.ts';
import { lastRelayChecks } from './last-relay.ts';
import { linkChecks } from './links.ts';
import { obfuscationChecks } from './obfuscation.ts';

/** Sluice's own checks. A rule file that must load in SpamAssassin too can ask `ifplugin Sluice`. */
export const phishingPlugin: Plugin = {
  name: 'Sluice',
  checks: { ...impersonationChecks, ...obfuscationChecks, ...linkChecks, ...lastRelayChecks, ...attachmentChecks },
};
