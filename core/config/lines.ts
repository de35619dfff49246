// Splits one line of configuration into its directive and value.

export interface Statement {
  /** The directive's name in lower case, with `-` replaced by `_`. */
  readonly name: string;
  readonly value: string;
  /** The locale of a `lang xx` line. */
  readonly locale?: string;
}

const STATEMENT = /^([A-Za-z][\w-]*)(?:\s*=(?!\?)\s*|:\s+|\s+|$)/;

function split(text: string): Statement {
  const found = STATEMENT.exec(text);
  const name = found ? (found[1] as string) : (text.split(/\s/, 1)[0] ?? '');
  return { name: name.toLowerCase().replaceAll('-', '_'), value: found ? text.slice(found[0].length) : '' };
}

function withoutComment(line: string): string {
  let hash = line.indexOf('#');
  if (hash < 0) return line;
  while (hash > 0 && line[hash - 1] === '\\') hash = line.indexOf('#', hash + 1);
  return (hash < 0 ? line : line.slice(0, hash)).replaceAll('\\#', '#');
}

/** Undefined for a blank line or a comment. */
export function parseLine(line: string): Statement | undefined {
  if (line === '' || line[0] === '#') return undefined;
  const trimmed = withoutComment(line).trim();
  const text = trimmed[0] === '\u200B' ? trimmed.replace(/^[\s\u200B]+/, '') : trimmed;
  if (text === '') return undefined;
  const statement = split(text);
  const localised = statement.name === 'lang' && /^(\S+)\s+/.exec(statement.value);
  if (!localised) return statement;
  const { name, value } = split(statement.value.slice(localised[0].length));
  return { name, value, locale: localised[1] };
}
