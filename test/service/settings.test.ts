import { expect, test } from 'vitest';
import { Config } from '../../core/config/config.ts';
import { parseConfig } from '../../core/directives/parser.ts';
import { localDomains, nextHop } from '../../core/settings/gateway.ts';
import { listeners } from '../../core/settings/service.ts';

function parse(text: string) {
  const config = new Config();
  return { config, problems: parseConfig(config, [{ file: 'cf', text }], 'admin') };
}

test.each([
  ['', undefined],
  ['2525', { host: '127.0.0.1', port: 2525 }],
  ['*:25', { host: '0.0.0.0', port: 25 }],
  ['[::1]:0', { host: '::1', port: 0 }],
  ['"LocalHost 25"', { host: 'localhost', port: 25 }],
  ['/run/sluice/in', { path: '/run/sluice/in', from: 'cf' }],
  ['unix:in', { path: 'in', from: 'cf' }],
])('listen Gateway %s', (typed, address) => {
  expect(parse(`listen Gateway ${typed}`).config.get(listeners)).toEqual([{ name: 'gateway', address }]);
});

test.each([
  ['SMTP://mail.example.org/', { protocol: 'smtp', address: { host: 'mail.example.org', port: 25 } }],
  ['smtps://[::1]', { protocol: 'smtps', address: { host: '::1', port: 465 } }],
  ['lmtp:///run/lmtp', { protocol: 'lmtp', address: { path: '/run/lmtp' } }],
  ['lmtp:unix:private/lmtp', { protocol: 'lmtp', address: { path: 'private/lmtp' } }],
  ['maildir:"~/My Mail"', { protocol: 'maildir', path: '~/My Mail' }],
])('next_hop %s', (typed, hop) => expect(parse(`next_hop ${typed}`).config.get(nextHop)).toMatchObject(hop));

test.each([
  ['listen gatewya 25', /did you mean/i],
  ['listen gateway 127.0.0.1', /host:port/],
  ['listen gateway 127.0.0.300:25', /host:port/],
  ['listen gateway ::1:25', /\[::1\]:2525/],
  ['listen gateway 99999', /up to 65535/],
  ['next_hop 127.0.0.1:25', /smtp:\/\/host:port/],
  ['next_hop smtp://ann:hunter2@example.org', /^(?!.*hunter2).*does not log in/],
  ['next_hop smpt://ann:hunter2@example.org', /^(?!.*hunter2).*does not log in/],
  ['local_domains *', /a domain/],
  ['xclient_hosts 10.1', /an IP address/],
  ['xclient_hosts 10.0.0.0/33', /an IP address/],
])('%s is an error', (line, message) => {
  expect(parse(line).problems).toMatchObject([{ severity: 'error', message: expect.stringMatching(message) }]);
});

test('one bad domain does not take the others on its line with it', () => {
  const { config } = parse('local_domains a@b.example @Example.org *.bücher.example');
  expect([...config.get(localDomains)]).toEqual(['example.org', '.xn--bcher-kva.example']);
});
