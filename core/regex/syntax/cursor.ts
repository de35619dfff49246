import { ConfigError } from '../../config/directive.ts';
import { type Bytes, toText } from '../../text/bytes.ts';

/** A read position in the source of a pattern. */
export class Cursor {
  at = 0;

  constructor(readonly text: Bytes) {}

  /** The next character, or the empty string at the end. */
  get next(): string {
    return this.text.charAt(this.at);
  }

  skip(literal: string): boolean {
    if (!this.text.startsWith(literal, this.at)) return false;
    this.at += literal.length;
    return true;
  }

  /** Moves past `sticky`, which has the `y` flag, if it matches here. */
  take(sticky: RegExp): RegExpExecArray | null {
    sticky.lastIndex = this.at;
    const match = sticky.exec(this.text);
    if (match) this.at = sticky.lastIndex;
    return match;
  }

  error(cause: string): ConfigError {
    const near = toText(this.text.slice(Math.max(0, this.at - 12), this.at + 12));
    return new ConfigError(`${cause}, near "${near}"`);
  }
}
