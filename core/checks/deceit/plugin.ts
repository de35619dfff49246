import type { Plugin } from '../check.ts';
import { attachmentChecks } from './attachments.ts';
import { disguiseChecks } from './disguises.ts';
import { impersonationChecks } from './impersonation.ts';
import { linkChecks } from './links.ts';
import { originChecks } from './origin.ts';

/** Sluice's own checks. A rule file that must load in SpamAssassin too can ask `ifplugin Sluice`. */
export const deceitPlugin: Plugin = {
  name: 'Sluice',
  checks: { ...impersonationChecks, ...disguiseChecks, ...linkChecks, ...originChecks, ...attachmentChecks },
};
