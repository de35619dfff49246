import { toText } from '../../core/message/bytes.ts';
import type { Message } from '../../core/message/message.ts';
import type { Summary } from '../store/history.ts';

const MAX_LENGTH = 500;

export function summarize({ headers, raw }: Message): Summary {
  const text = (key: string): string => toText(headers.first(key) ?? '').slice(0, MAX_LENGTH);
  return { author: text('from'), subject: text('subject'), messageId: text('message-id'), size: raw.length };
}
