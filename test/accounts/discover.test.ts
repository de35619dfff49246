// DNS and the web server are mocks on loopback. Finding a provider's servers contacts none of them.

import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import dns2 from 'dns2';
import { beforeAll, expect, test } from 'vitest';
import { Config } from '../../core/config/config.ts';
import { parseConfig } from '../../core/directives/parser.ts';
import { fingerprint, serverUrl } from '../../core/settings/imap.ts';
import { discover } from '../../main/accounts/discover.ts';
import { providerOfDomain } from '../../main/accounts/providers.ts';

const server = (element: string, type: string, host: string, port: number, security: string) =>
  `<${element} type="${type}"><hostname>${host}</hostname><port>${port}</port><socketType>${security}</socketType>
   <username>%EMAILLOCALPART%</username></${element}>`;
const file = (...servers: string[]) =>
  `\ufeff<?xml version="1.0"?>\r\n<clientConfig version="1.1"><emailProvider id="x">${servers.join('')}</emailProvider></clientConfig>`;

const FILES = {
  '/auto.example': file(
    server('incomingServer', 'pop3', 'pop.auto.example', 995, 'SSL'),
    server('incomingServer', 'imap', 'mail.auto.example', 143, 'STARTTLS'),
    server('incomingServer', 'imap', 'mail.%EMAILDOMAIN%', 993, 'SSL'),
    server('outgoingServer', 'smtp', 'out.auto.example', 587, 'STARTTLS'),
  ),
  '/clear.example': file(server('incomingServer', 'imap', 'mail.clear.example', 143, 'plain')),
  '/srv.example': '<html><p>Welcome<br></html',
};
const RECORDS = {
  '_imaps._tcp.srv.example': [
    { priority: 20, weight: 0, port: 993, target: 'spare.srv.example' },
    { priority: 10, weight: 0, port: 1993, target: 'mail.srv.example' },
  ],
  '_submission._tcp.srv.example': [{ priority: 0, weight: 0, port: 587, target: 'out.srv.example' }],
  '_imaps._tcp.astray.example': [{ priority: 0, weight: 0, port: 993, target: 'notastray.example' }],
  'hosted.example': [{ priority: 1, exchange: 'aspmx.l.google.com' }],
};

// RFC 2782 forbids compressing the target, which dns2 does, and which the resolver of a newer Node refuses.
dns2.Packet.Resource.SRV.encode = ({ priority, weight, port, target }, writer) => {
  for (const number of [priority, weight, port]) writer.write(number, 16);
  for (const label of [...target.split('.'), ''])
    for (const byte of [label.length, ...Buffer.from(label)]) writer.write(byte, 8);
};

let settings: string;
function configOf(more = '') {
  const config = new Config();
  expect(parseConfig(config, [{ file: 'sluice.cf', text: settings + more }], 'admin', {})).toEqual([]);
  return config;
}

beforeAll(async () => {
  const web = createServer(({ url }, response) => response.writeHead(FILES[url] ? 200 : 404).end(FILES[url]));
  await once(web.listen(0, '127.0.0.1').unref(), 'listening');
  const dns = dns2.createUDPServer((request, send) => {
    const response = dns2.Packet.createResponseFromRequest(request);
    const [{ name, type }] = request.questions;
    for (const record of RECORDS[name] ?? []) response.answers.push({ name, type, class: 1, ttl: 60, ...record });
    send(response);
  });
  await dns.listen(0, '127.0.0.1');
  const url = `http://127.0.0.1:${(web.address() as AddressInfo).port}/{domain}`;
  settings = `dns_server 127.0.0.1:${dns.address().port}\nautoconfig_urls ${url}\n`;
  return () => dns.close();
});

test.each([
  ['Ann@GMail.com', 'Ann@GMail.com imap.gmail.com:993 smtp.gmail.com:465'],
  ['ann@hotmail.co.uk', 'ann@hotmail.co.uk outlook.office365.com:993 smtp.office365.com:587'],
  ['ann@auto.example', 'ann mail.auto.example:993 out.auto.example:587'],
  ['ann@srv.example', 'ann@srv.example mail.srv.example:1993 out.srv.example:587'],
  ['ann@hosted.example', 'ann@hosted.example imap.gmail.com:993 smtp.gmail.com:465'],
])('finds the servers of %s', async (address, expected) => {
  const { login, imap, smtp } = await discover(configOf(), address);
  expect(`${login} ${imap.host}:${imap.port} ${smtp.host}:${smtp.port}`).toBe(expected);
  expect([imap.implicitTls, smtp.implicitTls]).toEqual([true, smtp.port === 465]);
});

test.each([
  ['ann@clear.example', '', /cannot find the servers of clear.example\. Name them/],
  ['ann@astray.example', '', /outside astray.example.*--imap imaps:\/\/notastray.example:993/],
  ['ann@srv.example', 'dns_available no', /while dns_available is no/],
  ['ann', '', /is no mail address/],
])('says what to do about %s', async (address, more, message) => {
  await expect(discover(configOf(more), address)).rejects.toThrow(message);
});

test('knows who needs an app password', () => {
  expect(providerOfDomain('icloud.com').advice).toMatch(/needs an app password/);
  expect(providerOfDomain('gmail.com.example')).toBeUndefined();
});

test('reads servers and fingerprints as people write them', () => {
  const typed = ['mail.example.org', 'Mail.Example.org:143', 'IMAP://mail.example.org/', 'imaps://[::1]:1993'];
  const read = typed.map(serverUrl('imap').parse).map(({ port, implicitTls }) => `${port} ${implicitTls}`);
  expect(read).toEqual(['993 true', '143 false', '143 false', '1993 true']);
  expect(() => serverUrl('imap').parse('imaps://ann:secret@example.org')).toThrow(
    /^a server's address takes no login; leave it out$/,
  );
  expect(() => serverUrl('imap').parse('pop3://example.org')).toThrow(/expected imaps:/);
  const pin = Array(32).fill('AB').join(':');
  expect(['ab'.repeat(32), `sha256 Fingerprint=${pin}`, pin.replaceAll(':', ' ')].map(fingerprint.parse)).toEqual([
    pin,
    pin,
    pin,
  ]);
  expect(() => fingerprint.parse('AB:CD')).toThrow(/64 hexadecimal/);
});
