import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { envelopeFrom } from '../../../core/views/envelope-from.ts';
import { formatRelays, headerRange, relaysOf } from '../../../core/views/relays.ts';
import { RECEIVED_SAMPLES } from '../../support/received-samples.ts';
import { scanOf } from '../../support/scan-of.ts';

const hop = (ip, protocol = 'ESMTP') => `Received: from h (r [${ip}]) by mx with ${protocol} id abc; Mon, 2 Mar 2026\n`;
const FETCHMAIL = 'Received: from pop [192.0.2.9] by pc with POP3 (fetchmail-6.4) for ann\n';

/** One letter for each hop: internal, trusted or untrusted. */
function standings(header, lines = '', envelope = {}) {
  const { trusted, untrusted } = relaysOf(scanOf(header, lines, { envelope }));
  return trusted.map(({ internal }) => (internal ? 'I' : 'T')).join('') + 'U'.repeat(untrusted.length);
}

test.each(RECEIVED_SAMPLES)('reads the Received field of %s', (_name, field, expected) => {
  const { trusted, untrusted, unparseable } = relaysOf(
    scanOf(`Received: ${field};\n\tMon, 2 Mar 2026 10:00:00 +0000\n`),
  );
  const [relay] = [...trusted, ...untrusted];
  const read = relay && [relay.ip, relay.rdns, relay.helo, relay.auth].map((part) => part || '-').join(' ');
  expect(read ?? (unparseable ? 'unparseable' : 'local')).toBe(expected);
});

test('writes X-Spam-Relays-*, where a HELO cannot pass for a bracket', () => {
  const field =
    'Received: from ]a[ (bob@r [192.0.2.1]) by mx (envelope-from <b@example.net>) with ESMTP id <abc>; date\n';
  expect(formatRelays(relaysOf(scanOf(field)).untrusted)).toBe(
    '[ ip=192.0.2.1 rdns=r helo=!a! by=mx ident=bob envfrom=b@example.net intl=0 id=abc auth= msa=0 ]',
  );
});

test('reads any field, however long, as a real address or as no hop', () => {
  const piece = fc.constantFrom(
    ' ',
    '(',
    ')',
    '[',
    ']',
    '@',
    ':',
    'a',
    '1.2.3.4',
    ' by ',
    'helo=',
    ';',
    'envelope-from ',
  );
  fc.assert(
    fc.property(fc.array(fc.tuple(piece, fc.constantFrom(1, 1, 1, 300, 4000))), (runs) => {
      const text = runs.map(([one, times]) => one.repeat(times)).join('');
      const { untrusted } = relaysOf(scanOf(`Received: from ${text} by mx with SMTP (Exim 4)\n`));
      expect(formatRelays(untrusted)).toMatch(/^(?:\[ ip=[\da-f.:]+(?: \w+=[^ ]*){9} \])?$/);
    }),
  );
});

describe('trust', () => {
  const SITE = 'trusted_networks 192.0.2.0/24\ninternal_networks 192.0.2.1 192.0.2.8\nmsa_networks 192.0.2.8';

  test.each([
    ['private addresses, until the first public one', '', '10.0.0.1 127.0.0.1 203.0.113.1 10.0.0.2', 'IIUU'],
    ['only loopback besides what is listed', 'trusted_networks 192.0.2.1', '127.0.0.1 192.0.2.1 10.0.0.1', 'IIU'],
    ['internal_networks alone', 'internal_networks 192.0.2.1', '192.0.2.1 10.0.0.1', 'IU'],
    ['a trusted host that is not internal', SITE, '192.0.2.1 192.0.2.2 192.0.2.1 203.0.113.1', 'ITTU'],
    ['all behind an MSA', SITE, '192.0.2.8 203.0.113.1 203.0.113.2', 'III'],
    ['no MSA that an outsider names', SITE, '203.0.113.1 192.0.2.8 203.0.113.2', 'UUU'],
    ['an exception', 'trusted_networks !192.0.2.2\ntrusted_networks 192.0.2.', '192.0.2.1 192.0.2.2', 'IU'],
    ['nothing that was cleared', `${SITE}\nclear_trusted_networks\nclear_internal_networks`, '192.0.2.1', 'U'],
    ['no MSA that was cleared', `${SITE}\nclear_msa_networks`, '192.0.2.8 203.0.113.1', 'IU'],
  ])('covers %s', (_name, lines, ips, expected) => {
    expect(
      standings(
        ips
          .split(' ')
          .map((ip) => hop(ip))
          .join(''),
        lines,
      ),
    ).toBe(expected);
  });

  test('covers a client that signed in, on the word of a trusted host only', () => {
    expect(standings(hop('203.0.113.1', 'ESMTPSA') + hop('203.0.113.2'))).toBe('IU');
    expect(standings(hop('203.0.113.1') + hop('203.0.113.2', 'ESMTPSA'))).toBe('UU');
    expect(standings(hop('203.0.113.1', 'ESMTP for <" with ESMTPSA "@example.org>'))).toBe('U');
  });

  test('starts again after fetchmail, unless an outsider wrote its line', () => {
    expect(standings(hop('127.0.0.1') + FETCHMAIL + hop('203.0.113.1'))).toBe('U');
    expect(standings(hop('203.0.113.1') + FETCHMAIL + hop('10.0.0.1'))).toBe('UU');
  });

  test('follows the way in where that knows better', () => {
    const header = `A: 1\n${hop('203.0.113.1')}Received: by imap\n${hop('10.0.0.1')}${hop('10.0.0.2')}`;
    expect([0, 1, 2, 3].map((ownReceived) => standings(header, '', { ownReceived }))).toEqual([
      'UUU',
      'UUU',
      'IUU',
      'IUU',
    ]);
    expect(headerRange(scanOf(header, '', { envelope: { ownReceived: 0 } }), 'trusted')).toEqual([]);
  });

  test('ends with the address in originating_ip_headers', () => {
    const header = `${hop('10.0.0.1')}X-Originating-IP: [203.0.113.1]\n`;
    expect(standings(header, 'originating_ip_headers X-Originating-IP')).toBe('IU');
    expect(standings(header, 'originating_ip_headers X-Originating-IP\nclear_originating_ip_headers')).toBe('I');
  });

  test('divides the header', () => {
    const scan = scanOf(`A: 1\n${hop('192.0.2.2')}B: 1\n${hop('203.0.113.1')}C: 1\n`, SITE);
    const initials = (side) =>
      headerRange(scan, side)
        .map(({ name }) => name[0])
        .join('');
    expect(['trusted', 'untrusted', 'internal', 'external'].map(initials)).toEqual(['ARBR', 'RC', 'AR', 'RBRC']);
  });
});

describe('EnvelopeFrom', () => {
  const OUTSIDE = hop('203.0.113.1');

  test.each([
    ['Return-Path', `Return-Path: <a@x>\n${OUTSIDE}`, '', 'a@x'],
    ['X-Envelope-From before it', `Return-Path: <a@x>\nX-Envelope-From: b@x\n${OUTSIDE}`, '', 'b@x'],
    [
      'the Received field before both',
      `Return-Path: <a@x>\n${hop('203.0.113.1', 'ESMTP (envelope-from <c@x>)')}`,
      '',
      'c@x',
    ],
    ['nothing that the sender wrote', `${OUTSIDE}Return-Path: <a@x>\n`, '', undefined],
    ['nothing that fetchmail guessed', `Return-Path: <a@x>\n${FETCHMAIL}X-Sender: d@x\n`, '', undefined],
    [
      'envelope_sender_header',
      `Return-Path: <a@x>\n${OUTSIDE}X-Mail-From: <e@x>\n`,
      'envelope_sender_header X-Mail-From',
      'e@x',
    ],
  ])('is %s', (_name, header, lines, expected) => expect(envelopeFrom(scanOf(header, lines))).toBe(expected));

  test('is the envelope where the way in has it, even the null sender', () => {
    expect(envelopeFrom(scanOf('Return-Path: <a@x>\n', '', { envelope: { sender: '' } }))).toBe('');
  });
});
