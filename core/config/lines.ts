// Splits one line of configuration into its directive and value.

export interface Statement {
  /** In lower case, with `_` for `-`. */
  readonly name: string;
  readonly value: string;
  /** The locale of a `lang xx` line. */
  readonly locale?: string;
}

const STATEMENT = /^([A-Za-z][\w-]*)(?:\s*=(?!\?)\s*|:\s+|\s+|$)(.*)$/s;

function split(text: string): Statement {
  const [, name = text.split(/\s/, 1)[0] ?? '', value = ''] = STATEMENT.exec(text) ?? [];
  return { name: name.toLowerCase().replaceAll('-', '_'), value };
}

/** Undefined for a blank line or a comment. */
export function parseLine(line: string): Statement | undefined {
  const comment = line.search(/(?<!\\)#/);
  const text = (comment < 0 ? line : line.slice(0, comment))
    .replaceAll('\\#', '#')
    .replace(/^[\s\u200B]+/, '')
    .trimEnd();
  if (text === '') return undefined;
  const statement = split(text);
  const [, locale, rest] = (statement.name === 'lang' && /^(\S+)\s+(.+)$/s.exec(statement.value)) || [];
  return locale && rest ? { ...split(rest), locale } : statement;
}
