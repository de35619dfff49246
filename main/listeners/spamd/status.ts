// The protocol's status codes are those of sysexits.h, and spamc may exit with them.

export const DATA_ERROR = 65;
export const UNAVAILABLE = 69;
export const TRY_LATER = 75;
export const PROTOCOL_ERROR = 76;
export const NOT_PERMITTED = 77;

/** A request that gets no verdict. The message is for the client, and holds nothing that it sent. */
export class SpamdError extends Error {
  constructor(
    readonly code: number,
    message: string,
  ) {
    super(message);
  }

  get line(): string {
    return `SPAMD/1.0 ${this.code} ${this.message}\r\n`;
  }
}
