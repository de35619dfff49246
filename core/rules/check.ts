// What stands behind `eval:name(arguments)` in a rule.

import type { Scan } from '../scan.ts';
import type { RuleKind } from '../verdict.ts';

export interface RuleInfo {
  readonly name: string;
  readonly kind: RuleKind;
  /** From `tflags`: `maxhits=3` maps to "3", and a bare flag to "". */
  readonly flags: ReadonlyMap<string, string>;
}

/** A hit, with lines for the report that say what was found. */
interface Finding {
  readonly details: readonly string[];
}

/** A number is the rule's value in metas; zero is no hit. */
export type Outcome = boolean | number | Finding;

/** All network tests are started before any is awaited. One that cannot get its answer gives false; it does not throw. */
export type Test = (scan: Scan, rule: RuleInfo) => Outcome | Promise<Outcome>;

/** Reads a rule's arguments, once, when its line is parsed. Throws ConfigError if they make no sense. */
export type Check = (args: readonly string[]) => Test;

/** Thrown by a check that Sluice knows of but lacks. Its rule is left out, with a note rather than an error. */
export class NotBuilt extends Error {}

/** Stands in for the SpamAssassin plugin of the same name. */
export interface Plugin {
  /** Without `Mail::SpamAssassin::Plugin::`. */
  readonly name: string;
  readonly aliases?: readonly string[];
  /** Set for those that SpamAssassin loads only on request. */
  readonly optional?: true;
  /** The names for which `if can(…::Name::feature)` is true. Only what really works. */
  readonly features?: readonly string[];
  readonly checks?: Readonly<Record<string, Check>>;
  /** Its rules run only when network tests are on, whatever their `tflags`. */
  readonly network?: true;
}

/** Each check also answers to its name with `whitelist` or `blacklist`. */
export function withOldNames(checks: Record<string, Check>): Record<string, Check> {
  const old = Object.entries(checks).map(([name, check]) => [
    name.replace('welcomelist', 'whitelist').replace('blocklist', 'blacklist'),
    check,
  ]);
  return { ...checks, ...Object.fromEntries(old) };
}
