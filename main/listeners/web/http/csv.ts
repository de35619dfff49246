/** What the GUI saves as a file. */
export interface Download {
  readonly name: string;
  readonly text: string;
}

type Cell = string | number | null;

/** A spreadsheet would evaluate text that starts like a formula, so such text gets a leading apostrophe. */
function cellOf(value: Cell): string {
  if (typeof value !== 'string') return String(value ?? '');
  return `"${value.replace(/^(?=\s*[=+\-@＝＋－＠]|[\t\r\n])/, "'").replaceAll('"', '""')}"`;
}

/** RFC 4180, with the byte-order mark by which Excel knows UTF-8. */
export function csvFile(name: string, rows: readonly (readonly Cell[])[]): Download {
  return { name: `${name}.csv`, text: `\uFEFF${rows.map((row) => `${row.map(cellOf).join()}\r\n`).join('')}` };
}
