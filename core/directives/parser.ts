// Parses configuration files into one layer of a Config. It never throws: a bad line is reported and skipped.

import type { Config } from '../config/config.ts';
import {
  ConfigError,
  type ConfigHost,
  type Directive,
  type Line,
  type Privilege,
  type Problem,
  type Source,
} from '../config/directive.ts';
import { parseLine, type Statement } from '../config/lines.ts';
import { noteRulesVersion } from '../config/rules-version.ts';
import { didYouMean } from '../config/suggest.ts';
import { expected, firstWord, unquote } from '../config/values.ts';
import { namesPassedOver } from '../rules/definition.ts';
import { evaluateCondition, LANGUAGE_VERSION } from './conditions.ts';
import { allowUserRules } from './rules.ts';
import { directiveNames, findDirective } from './table.ts';

const MAX_INCLUDE_DEPTH = 16;
const KEYWORDS = ['if', 'ifplugin', 'else', 'endif', 'include', 'lang', 'require_version'];

interface Branch {
  readonly line: number;
  /** Undefined if the condition was invalid or not evaluated; then neither the `if` nor the `else` part applies. */
  taken: boolean | undefined;
  inElse: boolean;
}

/** Only the innermost branch needs testing, since a branch inside a skipped one is never marked as taken. */
const isReached = (branches: readonly Branch[]): boolean => branches.length === 0 || branches.at(-1)?.taken === true;

function inLocale(wanted: string, locale = 'en_US'): boolean {
  const actual = /^(?:C|POSIX)(?:\.|$)/.test(locale) ? 'en_us' : locale.toLowerCase();
  return actual.startsWith(wanted.toLowerCase().replace('-', '_'));
}

function checkVersion(value: string): void {
  const [, major] = /^(\d+)\.\d+(?:\.\d+)?$/.exec(value) ?? [];
  // Rule sets keep this placeholder when they are taken from SpamAssassin's source tree.
  if (value === '@@VERSION@@' || Number(major) === Math.floor(LANGUAGE_VERSION)) return;
  const asked = major ? `it asks for SpamAssassin ${value}` : `"${value}" is not a version`;
  throw new ConfigError(`${asked}, and Sluice speaks ${LANGUAGE_VERSION.toFixed(6)}; the rest of this file is skipped`);
}

class Parser {
  readonly problems: Problem[] = [];
  #guessesLeft = 100;
  readonly #open: string[] = [];

  constructor(
    readonly config: Config,
    readonly privilege: Privilege,
    readonly host: ConfigHost,
  ) {}

  parse({ file, text, guessed }: Source): void {
    if (guessed)
      this.#lineAt(file, 0).note('it is not UTF-8, so it is read as Windows-1252; save it as UTF-8 to be sure');
    const branches: Branch[] = [];
    if (this.privilege === 'admin') noteRulesVersion(this.config, { file, text });
    this.#open.push(file);
    const lines = text.split(text.includes('\r') ? /\r\n?|\n/ : '\n');
    for (let index = 0; index < lines.length; index++) {
      const statement = parseLine(lines[index] as string);
      if (!statement) continue;
      const line = this.#lineAt(file, index + 1);
      try {
        if (this.#branch(statement, branches, line)) continue;
        if (isReached(branches)) this.#apply(statement, line);
        else this.config.edit(namesPassedOver).add(firstWord(statement.value)[0]);
      } catch (error) {
        const cause = error instanceof ConfigError ? error.message : `this line could not be read: ${error}`;
        const known = KEYWORDS.includes(statement.name) || findDirective(statement.name);
        const message = known ? `${statement.name}: ${cause}` : cause;
        this.problems.push({ ...line.place, severity: 'error', message });
        if (statement.name === 'require_version') {
          branches.length = 0;
          break;
        }
      }
    }
    for (const { line } of branches)
      this.problems.push({ file, line, severity: 'error', message: 'this "if" has no "endif"' });
    this.#open.pop();
  }

  #lineAt(file: string, line: number): Line {
    return {
      place: { file, line },
      host: this.host,
      privilege: this.privilege,
      note: (message) => this.problems.push({ file, line, severity: 'note', message }),
    };
  }

  /** Handles `if`, `ifplugin`, `else` and `endif`; false for any other line. */
  #branch({ name, value }: Statement, branches: Branch[], line: Line): boolean {
    if (name === 'if' || name === 'ifplugin') {
      const reached = isReached(branches);
      const branch: Branch = { line: line.place.line, taken: undefined, inElse: false };
      branches.push(branch);
      if (reached) branch.taken = evaluateCondition(name === 'if' ? value : `plugin(${value})`, this.config);
      return true;
    }
    if (name !== 'else' && name !== 'endif') return false;
    const branch = branches.at(-1);
    if (!branch) throw new ConfigError('no "if" is open here');
    if (name === 'endif') branches.pop();
    else if (branch.inElse) throw new ConfigError(`the "if" on line ${branch.line} already has an "else"`);
    else Object.assign(branch, { inElse: true, taken: branch.taken === false });
    return true;
  }

  #apply({ name, value, locale }: Statement, line: Line): void {
    if (locale && !inLocale(locale, this.host.locale)) return;
    if (name === 'lang') throw expected('a locale and a setting', value);
    if (name === 'require_version') checkVersion(value);
    else if (name === 'include') this.#include(unquote(value), line);
    else this.#permitted(name).apply(this.config, value, line);
  }

  #permitted(name: string): Directive {
    const directive = findDirective(name);
    if (!directive) {
      const shown = name.length > 60 ? `${name.slice(0, 60)}…` : name;
      // Suggestions are slow and so are limited: a file that is not a configuration has thousands of unknown settings.
      const guess = this.#guessesLeft-- > 0 ? didYouMean(name, [...directiveNames(), ...KEYWORDS]) : '';
      throw new ConfigError(`unknown setting ${JSON.stringify(shown)}${guess}`);
    }
    if (directive.privilege === 'admin' && this.privilege !== 'admin') {
      throw new ConfigError("only the site's settings may use it, not a user's prefs");
    }
    if (directive.privilege === 'privileged' && this.privilege === 'user' && !this.config.get(allowUserRules)) {
      throw new ConfigError("a user's prefs may use it only where the site sets allow_user_rules 1");
    }
    return directive;
  }

  #include(path: string, line: Line): void {
    if (this.privilege === 'user' || !this.host.read) throw new ConfigError("a user's prefs may not include files");
    if (path === '') throw expected('a file name', '');
    if (this.#open.length > MAX_INCLUDE_DEPTH) throw new ConfigError(`files are nested over ${MAX_INCLUDE_DEPTH} deep`);
    for (const source of this.host.read(path, line.place.file)) {
      if (this.#open.includes(source.file)) throw new ConfigError(`${source.file} includes itself`);
      this.parse(source);
    }
  }
}

/** Applies `sources`, in order, to `config`, as written by someone with `privilege`. */
export function parseConfig(
  config: Config,
  sources: readonly Source[],
  privilege: Privilege,
  host: ConfigHost = {},
): Problem[] {
  const parser = new Parser(config, privilege, host);
  for (const source of sources) parser.parse(source);
  return parser.problems;
}
