// The interface of the checks that `eval:name(arguments)` rules call, and of the plugins that provide them.

import type { Scan } from '../scan/scan.ts';
import type { RuleKind } from '../scan/verdict.ts';

export interface RuleInfo {
  readonly name: string;
  readonly kind: RuleKind;
  /** The rule's `tflags`: `maxhits=3` maps to "3", and a flag without a value to "". */
  readonly flags: ReadonlyMap<string, string>;
}

/** A hit, with lines for the report that say what was found. */
export interface Finding {
  readonly details: readonly string[];
  /** What this hit is worth. It replaces the rule's score where that is adaptive: see `adaptive_scores`. */
  readonly points?: number;
}

/** What a test returns. A number becomes the rule's value in metas, and zero is no hit. */
export type Outcome = boolean | number | Finding;

/**
 * Runs a rule on a message. Asynchronous tests run concurrently. A network test that gets no answer returns false; it
 * does not throw.
 */
export type Test = (scan: Scan, rule: RuleInfo) => Outcome | Promise<Outcome>;

/** Builds a test from a rule's arguments, once, when its line is parsed. Throws ConfigError if they are invalid. */
export type Check = (args: readonly string[]) => Test;

/** Thrown for a SpamAssassin check that Sluice does not implement. The rule is left out with a note, not an error. */
export class NotBuilt extends Error {}

/** Stands in for the SpamAssassin plugin of the same name. */
export interface Plugin {
  /** The plugin's name without `Mail::SpamAssassin::Plugin::`. */
  readonly name: string;
  readonly aliases?: readonly string[];
  /** Set if the plugin is off until a `loadplugin` line names it, as in SpamAssassin. */
  readonly optional?: true;
  /** The features for which `if can(…::Name::feature)` is true. List only those that are implemented. */
  readonly features?: readonly string[];
  readonly checks?: Readonly<Record<string, Check>>;
  /** Its rules run only when network tests are on, whatever their `tflags`. */
  readonly network?: true;
}

/** Adds each check's pre-4.0 name, with `whitelist` for `welcomelist` and `blacklist` for `blocklist`. */
export function withOldNames(checks: Record<string, Check>): Record<string, Check> {
  const old = Object.entries(checks).map(([name, check]) => [
    name.replace('welcomelist', 'whitelist').replace('blocklist', 'blacklist'),
    check,
  ]);
  return { ...checks, ...Object.fromEntries(old) };
}
