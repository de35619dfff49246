// Flags as Perl's Getopt::Long reads them, which scripts written for SpamAssassin rely on:
// bundles (-Lte), long names cut short (--test), and values that may be left out (-e, -e 9).

import { UserError } from '../../program/user-error.ts';

const EX_USAGE = 64;

/**
 * A spec lists a flag's names, parted by `|`. It ends in `=` if a value must follow, `:` if one may, or `#` if a number
 * may.
 */
export type Flags<Name extends string> = Readonly<Record<Name, readonly [spec: string, help: string]>>;

/** A flag with its value, or an operand. */
interface Argument<Name> {
  readonly flag: Name | undefined;
  readonly value: string;
}

export const usageError = (message: string): UserError => new UserError(`${message}; see --help`, EX_USAGE);

function rowsOf<Name extends string>(flags: Flags<Name>) {
  return Object.entries<readonly [string, string]>(flags).map(([flag, [spec, help]]) => {
    const takes = /[=:#]?$/.exec(spec)?.[0] ?? '';
    return { flag: flag as Name, names: spec.slice(0, spec.length - takes.length).split('|'), takes, help };
  });
}

export function flagHelp(flags: Flags<string>): string {
  const VALUES: Readonly<Record<string, string>> = { '=': ' VALUE', ':': ' [VALUE]', '#': ' [N]' };
  const lines = rowsOf(flags).map(({ names, takes, help }) => {
    const shown = names.slice(0, names[0]?.length === 1 ? 2 : 1).map((name) => (name.length > 1 ? '--' : '-') + name);
    return `  ${(shown.join(', ') + (VALUES[takes] ?? '')).padEnd(37)} ${help}`;
  });
  return lines.join('\n');
}

export class Arguments<Name extends string> {
  /** In the order given. */
  readonly list: Argument<Name>[] = [];

  /** Throws UserError. */
  constructor(words: readonly string[], flags: Flags<Name>) {
    const rows = rowsOf(flags);
    const rest = [...words];
    const find = (typed: string, isLong: boolean) => {
      const exact = rows.filter(({ names }) => names.includes(typed));
      const near = rows.filter(({ names }) => isLong && names.some((name) => name.startsWith(typed.toLowerCase())));
      const [row, other] = exact.length > 0 ? exact : near;
      if (!row || other) throw usageError(`${row ? 'ambiguous' : 'unknown'} option ${isLong ? '--' : '-'}${typed}`);
      return row;
    };
    const add = ({ flag, takes, names }: (typeof rows)[number], attached: string | undefined): void => {
      const follows = takes === '=' || (takes !== '' && (takes === '#' ? /^\d+$/ : /^(?!-.)/).test(rest[0] ?? '--'));
      const value = attached ?? (follows ? rest.shift() : '');
      if (value === undefined) throw usageError(`option ${names[0]} needs a value`);
      if (value !== '' && (takes === '' || (takes === '#' && !/^\d+$/.test(value))))
        throw usageError(`option ${names[0]} does not take "${value}"`);
      this.list.push({ flag, value });
    };
    for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
      const [, long, attached] = /^--([^=]+)(?:=(.*))?$/s.exec(word) ?? [];
      if (word === '--') this.list.push(...rest.splice(0).map((value) => ({ flag: undefined, value })));
      else if (long) add(find(long, true), attached);
      else if (!/^-./.test(word)) this.list.push({ flag: undefined, value: word });
      else {
        for (let letters = word.slice(1); letters !== ''; ) {
          const row = find(letters.charAt(0), false);
          const [value = ''] = (row.takes === '#' ? /^\d*/ : row.takes ? /.*/s : /^/).exec(letters.slice(1)) ?? [];
          letters = letters.slice(1 + value.length);
          add(row, value || (letters === '' ? undefined : ''));
        }
      }
    }
  }

  /** Each value of a flag; for `undefined`, the operands. */
  all(flag: Name | undefined): string[] {
    return this.list.filter((argument) => argument.flag === flag).map(({ value }) => value);
  }

  last(flag: Name): string | undefined {
    return this.all(flag).at(-1);
  }

  has(flag: Name): boolean {
    return this.last(flag) !== undefined;
  }
}
