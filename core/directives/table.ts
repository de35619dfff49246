// The settings table: every directive of the language, by topic.

import type { Directive } from '../config/directive.ts';
import { replaceSettings } from '../rules/replace-tags.ts';
import { freemailSettings } from '../settings/freemail.ts';
import { gatewaySettings } from '../settings/gateway.ts';
import { imapSettings } from '../settings/imap.ts';
import { impersonationSettings } from '../settings/impersonation.ts';
import { learnerSettings } from '../settings/learner.ts';
import { limitSettings } from '../settings/limits.ts';
import { listSettings } from '../settings/lists.ts';
import { markupSettings } from '../settings/markup.ts';
import { messageSettings } from '../settings/message.ts';
import { relaySettings } from '../settings/relays.ts';
import { serviceSettings } from '../settings/service.ts';
import { spamdSettings } from '../settings/spamd.ts';
import { userScoresSettings } from '../settings/user-scores.ts';
import { webSettings } from '../settings/web.ts';
import { networkSettings } from './network.ts';
import { pluginSettings } from './plugins.ts';
import { ruleSettings, shownRule } from './rules.ts';
import { scoreSettings } from './scores.ts';

export const SECTIONS: ReadonlyMap<string, readonly Directive[]> = new Map([
  ['Scores', scoreSettings],
  ['Lists', listSettings],
  ['Rules', ruleSettings],
  ['Impersonation and disguise', [shownRule, ...impersonationSettings]],
  ['Tags in patterns', replaceSettings],
  ['Reading messages', messageSettings],
  ['Free mail', freemailSettings],
  ['Markup', markupSettings],
  ['Relays', relaySettings],
  ['Network checks', networkSettings],
  ['The learner', learnerSettings],
  ['Plugins', pluginSettings],
  ['Service', serviceSettings],
  ['Gateway', gatewaySettings],
  ['Limits, submission and Redis', limitSettings],
  ['Accounts and the IMAP proxy', imapSettings],
  ['The spamd listener', spamdSettings],
  ['The GUI', webSettings],
  ['Prefs from SQL and LDAP', userScoresSettings],
]);

const byName = new Map<string, Directive>();
for (const directive of [...SECTIONS.values()].flat()) {
  for (const name of [directive.name, ...(directive.aliases ?? [])]) {
    if (byName.has(name)) throw new Error(`The settings table has "${name}" twice`);
    byName.set(name, directive);
  }
}

export function findDirective(name: string): Directive | undefined {
  // SpamAssassin has one such directive for each language: bayes_stopword_en, bayes_stopword_de…
  return byName.get(name) ?? byName.get(name.replace(/_[a-z]{2}$/, '_xx'));
}

export function directiveNames(): Iterable<string> {
  return byName.keys();
}
