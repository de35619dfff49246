// Line breaking, with the breaks where SpamAssassin puts them: scripts cut its headers and reports by column.

import type { Bytes } from '../text/bytes.ts';

export interface Layout {
  /** Columns already used on the first line. */
  readonly start: number;
  /** What each further line starts with. */
  readonly indent: Bytes;
  readonly width: number;
  /** Break after the piece that passes the width, not before it. */
  readonly overhang?: true;
}

const TAB_WIDTH = 8;

/** Joins `pieces`, breaking lines only between them. */
export function wrap(pieces: Iterable<Bytes>, { start, indent, width, overhang }: Layout): Bytes {
  const lines: Bytes[] = [];
  let [line, column] = ['', start];
  const breakLine = (): void => {
    lines.push(line.replace(/(?<![ \t])[ \t]+$/, ''));
    [line, column] = [indent, indent === '\t' ? TAB_WIDTH : indent.length];
  };
  for (const piece of pieces) {
    if (line !== '' && column + (overhang ? 0 : piece.length) > width) breakLine();
    line += piece;
    column += piece.length;
  }
  return [...lines, line].join('\n');
}

/** Words, and each space between them. */
export function wordsAndSpaces(text: Bytes): Bytes[] {
  return text.split(/([ \t])/).filter(Boolean);
}
