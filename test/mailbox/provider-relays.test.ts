import { describe, expect, test } from 'vitest';
import { recordedResults } from '../../core/checks/network/recorded-results.ts';
import { Config } from '../../core/config/config.ts';
import { Message } from '../../core/message/message.ts';
import { Scan } from '../../core/scan/scan.ts';
import { relaysOf } from '../../core/views/relays.ts';
import { asDelivered, survey } from '../../main/mailbox/provider-relays.ts';
import type { Survey } from '../../main/store/sqlite/mailbox-state.ts';

const config = new Config();
const serverAt = (host = 'imap.example.org') => ({ host, port: 993, implicitTls: true });
const bytesOf = (fields: string[]) => Buffer.from(`${fields.join('\r\n')}\r\nSubject: x\r\n\r\nText\r\n`);
const hop = (name: string, ip: string, by: string, how = 'ESMTPS') =>
  `Received: from ${name} (${name} [${ip}])\r\n\tby ${by} with ${how} id 1A; Mon, 1 Jun 2026 10:00:00 +0000`;
const results = (by: string, result: string) =>
  `Authentication-Results: ${by};\r\n\tdkim=${result} header.d=bank.example`;

const DELIVERY = hop('mx.example.org', '10.0.0.2', 'store.example.org', 'LMTP');
const FORGED = [
  hop('mx.example.org', '10.0.0.9', 'mx.example.org'),
  hop('bank.example', '192.0.2.99', 'mx.example.org'),
];

/** The first outsider, and the results that a scan believes. */
function seen(fields: string[], host?: string, learned?: Survey) {
  const { toScan, ownReceived } = asDelivered(bytesOf(fields), serverAt(host), learned, config);
  expect(toScan).toHaveLength(bytesOf(fields).length);
  const scan = new Scan(new Message(toScan), config, { envelope: { ownReceived } });
  return [relaysOf(scan).untrusted[0]?.ip, ...recordedResults(scan).map(({ result }) => result)];
}

test('stops at the first public client, whatever it calls itself and whatever lies below', () => {
  const border = hop('relay.example.org', '203.0.113.5', 'mx.example.org');
  const fields = [DELIVERY, results('mx.example.org', 'fail'), border, results('mx.example.org', 'pass'), ...FORGED];
  expect(seen(fields)).toEqual(['203.0.113.5', 'fail']);
});

test.each([
  hop('laptop', '10.1.1.1', 'mx.example.org', 'ESMTPSA'),
  'Received: by web.example.org (Postfix, from userid 33) id 1A; Mon, 1 Jun 2026 10:00:00 +0000',
  'Received: from [unix socket] 203.0.113.5 by mx.example.org with SMTP; Mon, 1 Jun 2026 10:00:00 +0000',
  'Received: from nobody knows what',
])('believes nothing below %s', (field) => {
  const bytes = bytesOf([DELIVERY, field, results('mx.example.org', 'pass'), ...FORGED]);
  expect(asDelivered(bytes, serverAt(), undefined, config)).toEqual({ toScan: bytes, ownReceived: 2 });
});

test("takes Gmail's results from below its border, and not a sender's copy", () => {
  const top = ['Received: by 2002:a05:6a10:1::1 with SMTP id x; Mon, 1 Jun 2026 03:00:00 -0700'];
  const border = hop('mail-sor-f41.google.com', '209.85.220.41', 'mx.google.com');
  const fields = [
    ...top,
    border,
    'Received-SPF: none',
    results('mx.google.com', 'fail'),
    results('mx.google.com', 'pass'),
  ];
  expect(seen(fields, 'imap.gmail.com')).toEqual(['209.85.220.41', 'fail']);
  expect(seen(fields)).toEqual(['209.85.220.41']);
});

test("passes Microsoft's inner hops, and no further even if the sender is its customer", () => {
  const edge = 'AM1.mail.protection.outlook.com';
  const fields = [
    hop('AS8.eurprd05.prod.outlook.com', '2603:10a6:20b::7', 'DB9.eurprd05.prod.outlook.com', 'HTTPS'),
    hop(edge, '2603:10a6:10::3', 'AS8.outlook.office365.com'),
    'Authentication-Results: spf=fail smtp.mailfrom=bank.example',
    hop('out.protection.outlook.com', '2603:10a6:30::1', edge),
    results('x', 'pass'),
    ...FORGED,
  ];
  expect(seen(fields, 'outlook.office365.com')).toEqual(['2603:10a6:30::1', 'fail']);
});

describe('a survey', () => {
  const surveyOf = (fieldsOf: (index: number) => string[], count = 40) => {
    const fields = (index: number) => [DELIVERY, ...fieldsOf(index), `From: a@sender${index}.com`];
    return survey(
      Array.from({ length: count }, (_, index) => new Message(bytesOf(fields(index))).headers),
      serverAt(),
      config,
    );
  };
  const outsider = (index: number, by: string) => hop(`out.sender${index}.com`, `192.${index}.2.1`, by);
  const filtered = (index: number) => [
    hop('out.filter.net', index % 2 ? '198.51.100.7' : '198.51.101.7', 'mx.example.org'),
    outsider(index, 'in.filter.net'),
    results('in.filter.net', 'none'),
  ];

  test('finds a filter in front of the provider, and where it writes its results', () => {
    const learned = surveyOf(filtered);
    expect(seen([DELIVERY, ...filtered(3), results('in.filter.net', 'pass')], undefined, learned)).toEqual([
      '192.3.2.1',
      'none',
    ]);
    const impostor = [DELIVERY, hop('out.filter.net', '203.0.113.5', 'mx.example.org'), ...FORGED];
    expect(seen(impostor, undefined, learned)).toEqual(['203.0.113.5']);
  });

  test('trusts no host for carrying much of the mail, nor results that are sometimes missing', () => {
    const learned = surveyOf((index) => (index % 4 ? filtered(index) : [outsider(index, 'mx.example.org')]));
    expect(learned).toMatchObject({ size: 40, networks: [], resultsBelow: undefined });
  });

  test('concludes nothing from a few messages', () => {
    expect(surveyOf(filtered, 9)).toMatchObject({ size: 0, networks: [] });
  });
});
