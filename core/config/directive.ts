// How a directive is declared. The parser, `lint` and the generated reference page are all driven by these
// declarations.

import type { Config, Slot } from './config.ts';
import type { ValueType } from './values.ts';

/** Who may use a directive: anyone; the site, and users under `allow_user_rules`; or the site alone. */
export type Privilege = 'user' | 'privileged' | 'admin';

export interface Place {
  readonly file: string;
  /** The line number, from 1. 0 stands for the file as a whole. */
  readonly line: number;
}

/**
 * An error is a line that was skipped or a rule that cannot run. A note is only a warning, and does not fail `lint`.
 */
export interface Problem extends Place {
  readonly severity: 'error' | 'note';
  readonly message: string;
}

export interface Source {
  readonly file: string;
  readonly text: string;
  /** Set if the file's encoding had to be guessed. */
  readonly guessed?: boolean;
}

/**
 * What the parser needs from its caller. Without `read` no line can read a file, and without `loadModule` none loads
 * code.
 */
export interface ConfigHost {
  /** The locale that `lang` lines are compared with, such as `pt_BR`. */
  readonly locale?: string;
  /** The file, or a folder's `.cf` files, that `path` names in the file `from`. Throws ConfigError. */
  read?(path: string, from: string): readonly Source[];
  /** The exports of a JavaScript module, or undefined if there is no such file. Throws ConfigError. */
  loadModule?(path: string, from: string): unknown;
}

export interface Line {
  readonly place: Place;
  readonly host: ConfigHost;
  /** The privilege of the file that holds the line. */
  readonly privilege: Privilege;
  note(message: string): void;
}

/** A line that cannot be used. The message names the cause; the parser adds the place. */
export class ConfigError extends Error {}

export interface DirectiveInfo {
  readonly name: string;
  readonly aliases?: readonly string[];
  readonly privilege: Privilege;
  readonly help: string;
}

export interface Directive extends DirectiveInfo {
  /** The syntax of the arguments, such as `NAME n.nn`. */
  readonly usage: string;
  /** The default, as a user would write it. */
  readonly default?: string;
  /** Set where the directive means nothing in Sluice; `help` then says why. */
  readonly inert?: true;
  /** Changes `config`, or throws ConfigError. */
  apply(config: Config, value: string, line: Line): void;
}

export interface Setting<T> extends Directive, Slot<T> {
  readonly type: ValueType<T>;
}

/** A directive that holds one value, where the last line wins. Read it with `config.get(theSetting)`. */
export function setting<T>(info: DirectiveInfo & { type: ValueType<T>; default: string }): Setting<T>;
export function setting<T>(info: DirectiveInfo & { type: ValueType<T> }): Setting<T | undefined>;
export function setting<T>(info: DirectiveInfo & { type: ValueType<T>; default?: string }): Setting<T | undefined> {
  const self: Setting<T | undefined> = {
    ...info,
    usage: info.type.usage,
    initial: info.default === undefined ? undefined : info.type.parse(info.default),
    apply: (config, value) => config.set(self, info.type.parse(value)),
  };
  return self;
}

/** A SpamAssassin directive that has no effect in Sluice. It is accepted, and `lint` prints `why` as a note. */
export function inert(name: string, privilege: Privilege, why: string): Directive {
  return {
    name,
    privilege,
    usage: '…',
    help: why,
    inert: true,
    apply: (_config, _value, line) => line.note(`${name} has no effect in Sluice. ${why}`),
  };
}

/** As `inert`, for several space-separated names. */
export function inertAll(names: string, privilege: Privilege, why: string): Directive[] {
  return names.split(' ').map((name) => inert(name, privilege, why));
}

export function formatProblem({ file, line, severity, message }: Problem): string {
  return `${line > 0 ? `${file}:${line}` : file}: ${severity}: ${message}`;
}
