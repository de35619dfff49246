import type { Plugin } from '../../rules/check.ts';
import { attachmentChecks } from './attachments.ts';
import { impersonationChecks } from './impersonation.ts';
import { originChecks } from './last-relay.ts';
import { linkChecks } from './links.ts';
import { disguiseChecks } from './obfuscation.ts';

/** Sluice's own checks. A rule file that must load in SpamAssassin too can ask `ifplugin Sluice`. */
export const deceitPlugin: Plugin = {
  name: 'Sluice',
  checks: { ...impersonationChecks, ...disguiseChecks, ...linkChecks, ...originChecks, ...attachmentChecks },
};
