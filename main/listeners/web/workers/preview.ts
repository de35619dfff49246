// Renders a message as plain text, so that looking at it runs no script and loads nothing remote.

import { displayOf } from '../../../../core/display/displayed-message.ts';
import { decodeWords } from '../../../../core/message/encoded-words.ts';
import { Message } from '../../../../core/message/message.ts';
import { toText } from '../../../../core/text/bytes.ts';

const MAX_TEXT = 50_000;
const MAX_ITEMS = 100;
const MAX_LINE = 500;

function tidy(text: string): string {
  const lines = text
    .slice(0, 4 * MAX_TEXT)
    .split('\n')
    .map((line) => line.trimEnd());
  const tidied = lines.join('\n').replace(/\n{3,}/g, '\n\n');
  return tidied.length > MAX_TEXT ? `${tidied.slice(0, MAX_TEXT)}…` : tidied;
}

export function previewOf(bytes: Uint8Array) {
  const message = new Message(bytes);
  const { shown, hidden, anchors, images, attachments } = displayOf(message);
  const links = [...new Map(anchors.map((anchor) => [anchor.target, anchor])).values()].slice(0, MAX_ITEMS);
  return {
    text: tidy(shown),
    /** Text that the sender has styled so that it does not show. */
    hidden: tidy(hidden),
    /** Each link's text, with the address that it really leads to. */
    links: links.map(({ text, target }) => ({
      text: text.replace(/\s+/g, ' ').trim().slice(0, MAX_LINE),
      target: target.slice(0, MAX_LINE),
      host: URL.canParse(target) ? new URL(target).hostname : '',
    })),
    images,
    attachments: attachments.slice(0, MAX_ITEMS).map((part) => ({
      name: toText(decodeWords(part.fileName ?? part.type)).slice(0, MAX_LINE),
      size: part.decoded.length,
    })),
    header: tidy(toText(message.rawHeader)),
  };
}
