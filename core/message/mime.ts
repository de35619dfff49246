// Splits a message into its MIME tree, however malformed it is. The faults are recorded, since rules test for them.

import { type Bytes, replaceInPieces } from '../text/bytes.ts';
import { Headers } from './headers.ts';
import { roomFor } from './html/padding.ts';
import { Part } from './part.ts';

const MAX_DEPTH = 100;
/**
 * Each level of nesting searches its whole body for delimiters. After this many bytes in all, no more parts are opened.
 */
const MAX_SEARCHED = 2 ** 28;
const MAX_PARTS = 1000;

type MimeFault =
  | 'mime_epilogue_exists'
  | 'missing_mime_head_body_separator'
  | 'missing_mime_headers'
  | 'mimepart_limit_exceeded'
  | 'mime_missing_boundary';

export interface MimeTree {
  /** Every node, parents before their children; the message itself is first. */
  readonly parts: readonly Part[];
  readonly faults: ReadonlySet<MimeFault>;
  /** The message has more parts, or deeper ones, than were parsed. */
  readonly isCut: boolean;
}

interface Delimiter {
  readonly start: number;
  /** Where the next line starts. */
  readonly end: number;
  readonly closes: boolean;
}

function nextDelimiter(body: Bytes, marker: Bytes, from: number): Delimiter | undefined {
  const rest = /(--)?[ \t\r\v\f]*(?:\n|$)/y;
  for (let start = body.indexOf(marker, from); start >= 0; start = body.indexOf(marker, start + marker.length)) {
    if (start > 0 && body[start - 1] !== '\n') continue;
    rest.lastIndex = start + marker.length;
    const match = rest.exec(body);
    if (match) return { start, end: rest.lastIndex, closes: match[1] !== undefined };
  }
  return undefined;
}

/** Where the lines that can be part of a header end. */
function endOfFields(text: Bytes): number {
  const line = /(?:[!-9;-~]+[ \t]*:|[ \t])[^\n]*\n?/y;
  let end = 0;
  while (line.test(text)) end = line.lastIndex;
  return end;
}

class TreeBuilder implements MimeTree {
  readonly parts: Part[] = [];
  readonly faults = new Set<MimeFault>();
  isCut = false;
  #searched = 0;

  add(part: Part, depth: number): Part {
    this.parts.push(part);
    if (!part.isMultipart && !/^message\/(?:rfc822|global)$/.test(part.type)) return part;
    if (depth >= MAX_DEPTH || this.#searched > MAX_SEARCHED || this.parts.length > 2 * MAX_PARTS) {
      this.isCut = true;
      return part;
    }
    // An encoded part counts fourfold, since decoding it makes a copy that stays in memory.
    this.#searched += part.body.length * (/base64|quoted/.test(part.encoding) ? 4 : 1);
    if (part.isMultipart) this.#split(part, depth + 1);
    else if (part.decoded !== '') this.#embed(part, depth + 1);
    return part;
  }

  #embed(parent: Part, depth: number): void {
    const text = parent.decoded.replace(/^From [^\n]*\n/, '');
    const end = text.search(/(?<=^|\n)(?:\r?\n|--)/);
    const body = end < 0 ? '' : text.slice(end).replace(/^\r?\n/, '');
    parent.children.push(this.add(new Part(new Headers(end < 0 ? text : text.slice(0, end)), body), depth));
  }

  #split(parent: Part, depth: number): void {
    const { body } = parent;
    const marker = `--${parent.boundary}`;
    let opening = nextDelimiter(body, marker, 0);
    while (opening?.closes) opening = nextDelimiter(body, marker, opening.end);
    let start = opening?.end ?? 0;
    while (start < body.length) {
      const next = nextDelimiter(body, marker, start);
      const isLast = !next || next.closes || next.end === body.length;
      const isSurplus = this.parts.length > MAX_PARTS;
      if (isSurplus) this.faults.add('mimepart_limit_exceeded');
      this.isCut ||= isSurplus;
      // The last part is kept even over the limit, since among alternatives it is the one that a client shows.
      if (!isSurplus || isLast) this.#child(parent, body.slice(start, next?.start), next !== undefined, depth);
      start = next?.end ?? body.length;
      if (next?.closes) {
        if (/[^ \t-\r]/.test(body.slice(start))) this.faults.add('mime_epilogue_exists');
        return;
      }
    }
    this.faults.add('mime_missing_boundary');
  }

  #child(parent: Part, text: Bytes, delimited: boolean, depth: number): void {
    const end = endOfFields(text);
    const separator = /^\r?\n/.exec(text.slice(end, end + 2))?.[0] ?? '';
    if (end === 0) this.faults.add('missing_mime_headers');
    if (separator === '' && end < text.length) this.faults.add('missing_mime_head_body_separator');
    // RFC 2046 §5.1.1: the line end before a delimiter belongs to the delimiter.
    const body = text.slice(end + separator.length, delimited ? -1 : undefined);
    const defaultType = parent.type === 'multipart/digest' ? 'message/rfc822' : 'text/plain';
    parent.children.push(this.add(new Part(new Headers(text.slice(0, end)), body, defaultType), depth));
  }
}

export function parseMime(headers: Headers, body: Bytes): MimeTree {
  const tree = new TreeBuilder();
  // Runs of blank lines are cut to twenty, which is enough for any rule and cheaper to search.
  tree.add(new Part(headers, replaceInPieces(body, /(\n(?:[ \t\r]*\n){20})[ \t-\r]*\n/g, '$1')), 0);
  let room: number | undefined;
  const htmlRoom = (): number => {
    room ??= roomFor(tree.parts.filter(({ isHtml }) => isHtml).map(({ text }) => text.length));
    return room;
  };
  for (const part of tree.parts) part.htmlRoom = htmlRoom;
  return tree;
}
