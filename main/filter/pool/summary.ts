// The header fields of a message that the history and the reports show, each of bounded length.

import { mailboxesOf } from '../../../core/message/addresses.ts';
import type { Message } from '../../../core/message/message.ts';
import { toText } from '../../../core/text/bytes.ts';
import type { Summary } from '../../store/contracts/history.ts';

const MAX_LENGTH = 500;

export function summarize({ headers, raw }: Message): Summary {
  const text = (key: string): string => toText(headers.first(key) ?? '').slice(0, MAX_LENGTH);
  const [from] = headers.all('from');
  const address = from && mailboxesOf(from).find(({ address }) => address !== '')?.address;
  const authorAddress = address ? toText(address).slice(0, MAX_LENGTH).toLowerCase() : undefined;
  return {
    author: text('from'),
    authorAddress,
    subject: text('subject'),
    messageId: text('message-id'),
    size: raw.length,
  };
}
