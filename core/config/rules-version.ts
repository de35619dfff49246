import { type Config, mapSlot } from './config.ts';
import type { Source } from './directive.ts';

/** The version of each rule file, from the comment that sa-update puts at the start of a channel's file. */
export const rulesVersions = mapSlot<string, string>();

export function noteRulesVersion(config: Config, { file, text }: Source): void {
  const [, version] = /^# UPDATE version (\S+)/m.exec(text) ?? [];
  if (version) config.edit(rulesVersions).set(file, version);
}
