import { type Config, mapSlot } from './config.ts';
import type { Source } from './directive.ts';

/** By file. sa-update starts each channel's file with a comment that gives its version. */
export const rulesVersions = mapSlot<string, string>();

export function noteRulesVersion(config: Config, { file, text }: Source): void {
  const [, version] = /^# UPDATE version (\S+)/m.exec(text) ?? [];
  if (version) config.edit(rulesVersions).set(file, version);
}
