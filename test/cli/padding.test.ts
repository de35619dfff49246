// Filler before and after a spam's text, in a scan with a small heap and the usual deadline. `PAD_MB=49` tries the largest.

import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { scratch } from '../support/scratch.ts';

const SIZE = Number(process.env.PAD_MB ?? 6) * 2 ** 20;
const HEAP_MB = 64 + Math.ceil((6 * SIZE) / 2 ** 20);
const PITCH = 'Claim your golden ticket';

const around = (piece, middle = PITCH, size = SIZE) => {
  const half = piece.repeat(size / 2 / piece.length);
  return half + middle + half;
};
const plain = (text) => `Content-Type: text/plain; charset=utf-8\n\n${text}`;
const html = (text) => `Content-Type: text/html; charset=utf-8\n\n${text}`;
const parts = (kind, text) => `Content-Type: multipart/${kind}; boundary=b\n\n${text}--b--\n`;
const nested = (depth, text) =>
  depth === 0
    ? text
    : `Content-Type: multipart/mixed; boundary=n${depth}\n\n--n${depth}\n${nested(depth - 1, text)}\n--n${depth}--`;
const many = (count, make) => Array.from({ length: count }, (_, at) => make(at)).join('');

/** The text is still read, or the filler itself counts, or both. */
const CASES = {
  'blank lines': [() => plain(around('\n')), 'PITCH'],
  'blank lines with CRLF': [() => plain(around('\r\n')).replace('\n\n', '\r\n\r\n'), 'PITCH'],
  spaces: [() => plain(`Hi${around(' ')}`), 'PITCH'],
  'short lines after it': [() => plain(PITCH + around('.\r\n', '')), 'PITCH'],
  'invisible characters': [() => html(`Hi${around('&zwnj;&nbsp;', PITCH, 2 ** 20)}`), 'PITCH'],
  'one comment': [() => html(`<!--${around('a b ', `-->${PITCH}<!--`)}-->`), 'PITCH'],
  'inline images': [() => html(`<img src="data:;base64,${around('QUJD', `">${PITCH}<img src="`)}">`), 'PITCH'],
  'hidden text': [() => html(`<p hidden>${around('kind regards ', `</p>${PITCH}<p hidden>`, 2 ** 21)}`), 'PITCH'],
  'deep HTML': [() => html(around('<div>', PITCH, 2 ** 21)), 'PITCH'],
  'empty elements': [() => html(around('<b></b>')), 'PADDED'],
  entities: [() => html(PITCH + around('&#65;', '')), 'PADDED PITCH'],
  attributes: [() => html(`${PITCH}<p${around(' a', '')}>`), 'PADDED PITCH'],
  links: [() => html(many(6000, (at) => `<a href="http://a${at}.example/"></a>`) + PITCH), 'PADDED PITCH'],
  'many pages': [
    () =>
      parts(
        'mixed',
        `--b\n${html(PITCH)}\n${`--b\n${html(around('<p>', '', SIZE / 8))}\n`.repeat(SIZE > 2 ** 23 ? 8 : 12)}`,
      ),
    'PADDED PITCH',
  ],
  'thirty empty parts': [() => parts('mixed', `${'--b\n\n\n'.repeat(30)}--b\n${plain(PITCH)}\n`), 'PITCH'],
  alternatives: [() => parts('alternative', `${around('--b\n\nx\n', '')}--b\n${plain(PITCH)}\n`), 'PADDED PITCH'],
  'parts on both sides': [() => parts('mixed', around('--b\n\nx\n', `--b\n${plain(PITCH)}\n`)), 'PADDED'],
  'deep parts': [() => nested(40, plain(PITCH)), 'PITCH'],
  'deeper parts': [() => nested(500, plain(PITCH + around('--n\n', ''))), 'PADDED'],
  'messages in messages': [
    () =>
      `${'Content-Type: message/rfc822\nContent-Transfer-Encoding: quoted-printable\n\n'.repeat(500)}${around('a\n')}`,
    'PADDED',
  ],
  'header fields': [() => `${around('a: b\n', '')}${plain(PITCH)}`, 'PADDED PITCH'],
  'a long Content-Type': [
    () => `Content-Type: multipart/mixed;${around(' ', '')} boundary=b\n\n--b\n\n${PITCH}`,
    'PADDED PITCH',
  ],
  'base64 padding': [() => `Content-Transfer-Encoding: base64\n\n${around('=\n', `${btoa(PITCH)}=`)}`, 'PITCH'],
};

test.each(Object.entries(CASES))('spam padded with %s', (_what, [make, wanted]) => {
  const home = scratch({ 'sluice.cf': 'shown PITCH text /golden ticket/\n' });
  const args = [`--max-old-space-size=${HEAP_MB}`, 'dist/main/sluice.js', '--home', home, 'spamassassin', '-L'];
  const { stdout, stderr } = spawnSync(process.execPath, args, { input: make(), maxBuffer: 2 ** 28 });
  const status = stdout.toString('latin1', 0, 2000).match(/^X-Spam-Status:.*(?:\r?\n\t.*)*/m)?.[0];
  expect([String(stderr), status?.match(/PADDED|PITCH/g)?.join(' ')]).toEqual(['', wanted]);
});
