import type { Config } from '../config.ts';
import type { Directive } from '../directive.ts';

export function hasPlugin(_config: Config, _name: string): boolean {
  return false;
}
export function hasFeature(_config: Config, _name: string): boolean {
  return false;
}
export const pluginSettings: readonly Directive[] = [];
