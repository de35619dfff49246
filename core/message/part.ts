// One node of a message's MIME tree.

import { type Bytes, lowerCase, trim, withoutCrlf } from '../text/bytes.ts';
import { toUtf8 } from './charset.ts';
import type { Headers } from './headers.ts';
import { type BoundedHtml, boundedHtml, roomFor } from './html/padding.ts';
import { type Rendering, renderHtml } from './html/render.ts';
import { decodeBase64, decodeQuotedPrintable } from './transfer-encoding.ts';

function parameter(header: Bytes, name: RegExp): Bytes | undefined {
  const start = name.exec(header);
  if (!start) return undefined;
  const [value = ''] = header.slice(start.index + start[0].length).split(';', 1);
  return value.replace(/^["']|["']$/g, '');
}

/** Unknown kinds of text are shown as plain text by mail clients, so they are read that way. */
function mediaType(header: Bytes): Bytes {
  const type = lowerCase(/^[^/;]*(?:\/[^/;\s]*)?/.exec(trim(header))?.[0] ?? '').replace(/[^!#-'*+\--9@-Z^-~]/g, '');
  return type === '' || (/^text\b/.test(type) && !/^text\/(?:html|calendar|x-vcard)$/.test(type)) ? 'text/plain' : type;
}

export class Part {
  /** In lower case, without parameters. */
  readonly type: Bytes;
  readonly boundary: Bytes | undefined;
  readonly charset: Bytes | undefined;
  readonly children: Part[] = [];
  /** The most bytes of HTML to read. `parseMime` replaces it, since a message's HTML parts share one limit. */
  htmlRoom = (): number => roomFor([]);
  #encoding: Bytes | undefined;
  #decoded: Bytes | undefined;
  #text: Bytes | undefined;
  #source: BoundedHtml | undefined;
  #html: Rendering | undefined;

  /** `body` is still transfer-encoded, and has LF line ends. */
  constructor(
    readonly headers: Headers,
    readonly body: Bytes,
    defaultType = 'text/plain',
  ) {
    const contentType = headers.last('content-type') || defaultType;
    const type = mediaType(contentType);
    const [, quoted, bare] = /\bboundary\s*=\s*(?:"([^"]+)"|([^\s";]+)(?![^\s;]))/i.exec(contentType) ?? [];
    this.boundary = quoted ?? bare;
    this.type = type.startsWith('multipart/') && this.boundary === undefined ? 'text/plain' : type;
    this.charset = parameter(contentType, /\bcharset\s*=\s*/i);
  }

  get isMultipart(): boolean {
    return this.type.startsWith('multipart/');
  }

  get fileName(): Bytes | undefined {
    const named = (key: string): Bytes | undefined =>
      parameter(this.headers.last(key) ?? '', /\b(?:file)?name\s*=\s*/i);
    return named('content-disposition') || named('content-type');
  }

  /** The Content-Transfer-Encoding in lower case, or the empty string if there is none. */
  get encoding(): Bytes {
    this.#encoding ??= lowerCase(this.headers.last('content-transfer-encoding') ?? '');
    return this.#encoding;
  }

  /** The content with its transfer encoding undone, in its own charset. */
  get decoded(): Bytes {
    if (this.#decoded === undefined) {
      const { encoding, body } = this;
      const decoded =
        encoding === 'base64'
          ? decodeBase64(body)
          : encoding === 'quoted-printable'
            ? decodeQuotedPrintable(body)
            : body;
      this.#decoded = decoded !== body && /^(?:text|message)\//.test(this.type) ? withoutCrlf(decoded) : decoded;
    }
    return this.#decoded;
  }

  /** The content in UTF-8. */
  get text(): Bytes {
    this.#text ??= toUtf8(this.decoded, this.charset);
    return this.#text;
  }

  /** Includes an application/octet-stream part with an HTML file name, since that opens as a web page too. */
  get isHtml(): boolean {
    return (
      this.type === 'text/html' || (this.type === 'application/octet-stream' && /\.s?html?$/i.test(this.fileName ?? ''))
    );
  }

  /** `text`, cut down to the limit for HTML. */
  get source(): BoundedHtml {
    this.#source ??= boundedHtml(this.text, this.htmlRoom());
    return this.#source;
  }

  get html(): Rendering | undefined {
    if (this.isHtml && this.decoded !== '') this.#html ??= renderHtml(this.source.html);
    return this.#html;
  }

  /** The text that body rules see, including hidden text. Undefined if the part is not text. */
  get rendered(): Bytes | undefined {
    return this.isHtml ? (this.html?.text ?? '') : this.type === 'text/plain' ? this.text : undefined;
  }
}
