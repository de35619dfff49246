// What a scan may still do, given what the scans of the same message for other recipients have cost. This bounds the
// time that one message can hold a thread, without letting one recipient's rules use up the time of the others.

import { programOf } from '../../../core/rules/program.ts';
import { asSource, type Prefs } from '../../store/contracts/prefs.ts';
import type { PrefsCache } from './prefs-cache.ts';
import type { Runaway } from './protocol.ts';

/** A scan stops running rules after this share of `scan_timeout`, which leaves it time to conclude. */
export const RULES_SHARE = 0.8;
/** Once a message has cost this many times `scan_timeout`, its remaining scans go without the rules in users' prefs. */
export const TIMEOUTS_WITH_OWN_RULES = 3;
/** Once it has cost this many, no further scan of it starts. */
export const TIMEOUTS_IN_ALL = 5;

/** Tells rules of one name apart: two users have the same rule if it is the site's, or if they wrote the same line. */
function definitionOf(prefs: PrefsCache, layers: readonly Prefs[], name: string): string | undefined {
  const rule = programOf(prefs.configOf(layers)).byName.get(name);
  if (!rule?.byUser) return rule && 'site';
  const source = layers.map(asSource).findLast(({ file }) => file === rule.place.file);
  return source?.text.split('\n')[rule.place.line - 1]?.trim() ?? rule.place.file;
}

/** Those of a message's runaway rules that a user with these `layers` has too. */
export function runawaysUnder(prefs: PrefsCache, layers: readonly Prefs[], runaways: readonly Runaway[]): Runaway[] {
  return runaways.filter(
    ({ rule, layers: theirs }) => definitionOf(prefs, layers, rule) === definitionOf(prefs, theirs, rule),
  );
}

/** The names of the rules that are defined in these `layers`. */
export function ownRules(prefs: PrefsCache, layers: readonly Prefs[]): string[] {
  return programOf(prefs.configOf(layers)).rules.flatMap(({ name, byUser }) => (byUser ? name : []));
}
