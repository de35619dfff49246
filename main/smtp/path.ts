// Reads the argument of MAIL FROM and RCPT TO, and keeps the address exactly as it was sent.
// Whether an odd address exists is for the next hop to say.

import { isUtf8 } from 'node:buffer';

export interface Path {
  /** Empty for `<>`. */
  readonly address: string;
  readonly args: Record<string, string | true>;
}

/** RFC 5321 §4.5.3.1.3 asks for 256; sender addresses rewritten by forwarders (SRS) can be longer. */
const MAX_LENGTH = 900;
const ROUTE = /(?:@[^\s,:@<>"]+(?:,@[^\s,:@<>"]+)*:)?/.source;
const MAILBOX = /(?:"(?:[^"\\]|\\.)*"|[^\s"<>@])+(?:@[^\s"<>@]+)?/.source;
const ARGUMENT = new RegExp(`^ *(?:<${ROUTE}(${MAILBOX})?>|(${MAILBOX}))(?: +(.*))?$`);

/** Undefined if the line cannot be read. `verb` is `MAIL FROM` or `RCPT TO`. */
export function parsePath(verb: string, line: Buffer): Path | undefined {
  const text = line.toString().trimEnd();
  const colon = text.indexOf(':');
  if (!isUtf8(line) || /\p{Cc}/u.test(text) || text.slice(0, colon).trim().toUpperCase() !== verb) return undefined;
  const match = ARGUMENT.exec(text.slice(colon + 1));
  const address = match?.[1] ?? match?.[2] ?? '';
  if (!match || Buffer.byteLength(address) > MAX_LENGTH) return undefined;
  const args = (match[3]?.split(/ +/) ?? []).map((word) => {
    const [key = '', ...value] = word.split('=');
    return [key.toUpperCase(), value.join('=') || true];
  });
  return { address, args: Object.fromEntries(args) };
}
