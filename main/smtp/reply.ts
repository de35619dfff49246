// SMTP replies, ours and the next hop's. "When unsure, answer 4xx" is decided here.

export interface Reply {
  readonly code: number;
  /** The enhanced status code (RFC 3463), such as `5.1.1`. */
  readonly enhanced: string;
  readonly text: string;
  /** The reason, for the log and the history only. The peer is told what to do, but not why. */
  readonly cause?: string;
}

export function reply(code: number, enhanced: string, text: string, cause?: string): Reply {
  return { code, enhanced, text, cause };
}

export const ACCEPTED = reply(250, '2.0.0', 'OK');
// RFC 5321 §4.5.3.1.10: the sender repeats the message for these in a new transaction.
export const TOO_MANY = reply(452, '4.5.3', 'Too many recipients; send this one in another transaction');
export const SPAM = reply(550, '5.7.1', 'The message was refused as spam');
export const UNSCANNED = reply(451, '4.7.0', 'The message could not be scanned; try again later');
export const CLIENT_GONE = reply(451, '4.4.2', 'The client left before delivery');

export const isSuccess = ({ code }: Reply): boolean => code < 300;
export const isPermanent = ({ code }: Reply): boolean => code >= 500;

export function formatReply({ code, enhanced, text }: Reply): string {
  return `${code} ${enhanced} ${text}`;
}

export class Refusal extends Error {
  constructor(readonly reply: Reply) {
    super(reply.cause ?? reply.text);
  }
}

/** Only a Refusal can be permanent. After anything else the sender keeps the message and tries again. */
export function replyFor(thrown: unknown): Reply {
  if (thrown instanceof Refusal) return thrown.reply;
  return reply(451, '4.3.0', 'Local error; try again later', String(thrown));
}
