import { once } from 'node:events';
import { existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { SMTPServer } from 'smtp-server';
import { beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { Config } from '../../../core/config/config.ts';
import { loadCertificate } from '../../../main/net/certificate.ts';
import { SmtpClientConnection } from '../../../main/smtp/client/connection.ts';
import { readMaildir } from '../../support/maildir.ts';
import { startNextHop } from '../../support/next-hop.ts';
import { scratch } from '../../support/scratch.ts';
import { startSluice } from '../../support/sluice.ts';
import { note, SmtpClient } from '../../support/smtp-client.ts';

const hop = await startNextHop();
const certificate = await loadCertificate(scratch(), new Config());
const sluice = await startSluice('', { env: { NODE_EXTRA_CA_CERTS: join(scratch({ ca: certificate.cert }), 'ca') } });
const send = async (mail = {}) => (await SmtpClient.connect(sluice.port())).send(mail);

describe('a Maildir', () => {
  test('in the home folder is the default, with a private file for each recipient', async () => {
    expect(await send({ to: ['ann@example.org', 'bob@example.org'], data: note('Hello\n.dot') })).toMatch(/^250/);
    const folder = join(sluice.home, 'Maildir');
    const messages = readMaildir(folder);
    expect(messages.map((message) => message.split('\n', 2).join()).sort()).toEqual([
      'Return-Path: <carol@example.net>,Delivered-To: ann@example.org',
      'Return-Path: <carol@example.net>,Delivered-To: bob@example.org',
    ]);
    expect(messages[0]).toMatch(/^[^\r]*\n\nHello\n\.dot\n$/);
    expect(statSync(join(folder, 'new', readdirSync(join(folder, 'new'))[0])).mode & 0o777).toBe(0o600);
    expect(readdirSync(join(folder, 'tmp'))).toEqual([]);
  });

  test('may be one for each user, and no name leads out of it', async () => {
    await sluice.reload('next_hop maildir:mail/%d/%n');
    expect(await send({ to: 'Ann+news@Example.org' })).toMatch(/^250/);
    expect(readMaildir(join(sluice.home, 'mail/example.org/ann'))).toHaveLength(1);
    for (const to of ['"../../x"@example.org', '..@example.org', 'a/b@example.org', 'a@../x'])
      expect(await send({ to })).toMatch(/^550 5\.1\.3/);
  });

  test('that cannot be written gives 4xx', async () => {
    writeFileSync(join(sluice.home, 'a-file'), '');
    await sluice.reload('next_hop maildir:a-file');
    expect(await send()).toMatch(/^451 4\./);
  });
});

describe('a server', () => {
  beforeAll(() => sluice.reload(`next_hop ${hop.url}`));
  beforeEach(() => {
    hop.hangUp();
    hop.reset();
  });
  const STEPS = ['CONNECT', 'EHLO', 'MAIL', 'RCPT', 'DATA', '. '];

  test.each([
    ...STEPS.flatMap((step) => ['drop', '421 4.3.2 closing', 'HTTP/1.1 400'].map((fault) => [step, fault])),
    ['CONNECT', '554 5.7.1 go away'],
    ['MAIL', '530 5.7.0 log in first'],
    ['DATA', '250 what?'],
    ['. ', '354 what?'],
  ])('that meets %s with %s gives 4xx, and the connection goes on', async (step, fault) => {
    const client = await SmtpClient.connect(sluice.port());
    hop.answer = (now) => (now.startsWith(step) ? fault : undefined);
    expect(await client.send()).toMatch(/^451 4\./);
    hop.reset();
    expect(await client.send()).toMatch(/^250/);
  });

  test.each(['MAIL', 'RCPT', 'DATA', '. '])('that refuses at %s is quoted', async (step) => {
    hop.answer = (now) => (now.startsWith(step) ? '554 5.7.9 not\x1b today' : undefined);
    expect(await send()).toBe('554 5.7.9 not  today');
  });

  test('that hangs up while the message is still arriving is called again', async () => {
    const client = await SmtpClient.connect(sluice.port());
    for (const line of ['MAIL FROM:<a@example.net>', 'RCPT TO:<ann@example.org>', 'DATA']) await client.say(line);
    hop.hangUp();
    client.writeData(note());
    expect(await client.read()).toMatch(/^250/);
    expect(hop.deliveries).toHaveLength(1);
  });

  test('that knows only HELO will do', async () => {
    hop.answer = (step) => (step.startsWith('EHLO') ? '502 what?' : undefined);
    expect(await send({ parameters: ' BODY=8BITMIME SMTPUTF8' })).toMatch(/^250/);
    expect(hop.commands).toContain('MAIL FROM:<carol@example.net>');
  });

  test.each(['CONNECT', 'RCPT', '. '])('that stalls at %s gives 4xx', async (step) => {
    await sluice.reload(`next_hop ${hop.url}\nnext_hop_timeout 0.2`);
    hop.answer = (now) => (now.startsWith(step) ? 'stall' : undefined);
    expect(await send()).toMatch(/^451 4\.4\.1/);
  });

  test('that is this very Sluice gives 4xx at once', async () => {
    await sluice.reload(`next_hop smtp://127.0.0.1:${sluice.port()}`);
    expect(await send()).toMatch(/^451 4\.4\.6/);
  });
});

describe('TLS to the next hop', () => {
  async function tlsServer(options: object) {
    const server = new SMTPServer({ authOptional: true, disableReverseLookup: true, closeTimeout: 1, ...options });
    await once(server.on('error', () => {}).listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => server.close());
    return (server.server.address() as AddressInfo).port;
  }
  const open = (port: number, tls: 'verify' | 'encrypt') =>
    SmtpClientConnection.open({
      protocol: 'smtp',
      endpoint: { host: '127.0.0.1', port },
      tls,
      ownName: 'a.test',
      timeoutMs: 30_000,
    });

  test('smtps:// takes a trusted certificate, and another only if told to', async () => {
    await sluice.reload(`next_hop smtps://127.0.0.1:${await tlsServer({ secure: true, ...certificate })}`);
    expect(await send()).toMatch(/^250/);
    const otherPort = await tlsServer({ secure: true, ...(await loadCertificate(scratch(), new Config())) });
    await sluice.reload(`next_hop smtps://127.0.0.1:${otherPort}`);
    expect(await send()).toMatch(/^451/);
    await sluice.reload(`next_hop smtps://127.0.0.1:${otherPort}\nnext_hop_tls encrypt`);
    expect(await send()).toMatch(/^250/);
  });

  test('STARTTLS, where it is demanded, is not done without', async () => {
    const port = await tlsServer(certificate);
    await expect(open(port, 'verify')).rejects.toThrow(/self-signed/);
    const line = await open(port, 'encrypt');
    expect([line.extensions.has('STARTTLS'), line.extensions.has('PIPELINING')]).toEqual([false, true]);
    line.destroy();
    await expect(open(await tlsServer({ hideSTARTTLS: true }), 'encrypt')).rejects.toThrow(/does not offer STARTTLS/);
  });
});

test('mail waits with its sender if next_hop cannot be read', async () => {
  const mistyped = await startSluice('next_hop smpt://127.0.0.1:10025');
  expect(await (await SmtpClient.connect(mistyped.port())).send()).toMatch(/^451 4\.3\.5/);
  expect(existsSync(join(mistyped.home, 'Maildir'))).toBe(false);
});

test('a header of a million fields is refused, but a body of as many lines is not', async () => {
  await sluice.reload('');
  const lines = 'a:\r\n'.repeat(1_000_000);
  expect(await send({ data: lines })).toMatch(/^552 5\.3\.4 The header/);
  expect(await send({ data: note() + lines })).toMatch(/^250/);
});
