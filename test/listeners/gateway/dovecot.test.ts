import { expect, test } from 'vitest';
import { startDovecot } from '../../support/dovecot.ts';
import { startSluice } from '../../support/sluice.ts';
import { note, SmtpClient } from '../../support/smtp-client.ts';

const [ANN, BOB, FULL] = ['ann@example.org', 'bob@example.org', 'full@example.org'];
const dovecot = await startDovecot({
  users: { [ANN]: {}, [BOB]: {}, [FULL]: { fields: 'userdb_quota_rule=*:bytes=1' } },
  extra: 'mail_plugins = quota\nplugin {\nquota = maildir\nquota_grace = 0\n}',
});
const sluice = await startSluice(`next_hop lmtp://127.0.0.1:${dovecot.lmtpPort}`);
await sluice.prefs(BOB, 'required_score -100');

const copies = (user: string, text: string) => dovecot.messages(user).filter((message) => message.includes(text));

test('gives two recipients of one message the verdicts of their own prefs', async () => {
  const client = await SmtpClient.connect(sluice.port());
  const { recipients, message } = await client.transact({ to: [ANN, BOB], data: note('two verdicts') });
  expect([...recipients, ...message].map((answer) => answer.slice(0, 3))).toEqual(['250', '250', '250']);
  expect(copies(ANN, 'two verdicts')).toEqual([expect.stringMatching(/^X-Spam-Status: No/m)]);
  expect(copies(BOB, 'two verdicts')).toEqual([expect.stringMatching(/^X-Spam-Status: Yes/m)]);
});

test('passes on the refusal of an unknown user, and delivers to the rest', async () => {
  const client = await SmtpClient.connect(sluice.port());
  const { recipients, message } = await client.transact({ to: ['nobody@example.org', ANN], data: note('one unknown') });
  expect(recipients[0]).toMatch(/^550 5\.1\.1 .*doesn't exist/);
  expect(message).toEqual([expect.stringMatching(/^250/)]);
  expect(copies(ANN, 'one unknown')).toHaveLength(1);
});

test('gives one LMTP reply for each recipient, in order, and a repeated one a single copy', async () => {
  const client = await SmtpClient.connect(sluice.port('lmtp'), { lmtp: true });
  const { message } = await client.transact({
    to: [ANN, FULL, 'nobody@example.org', BOB, ANN],
    data: note('in order'),
  });
  expect(message.map((answer) => /^(\d+) \S+ <(.*?)>/.exec(answer)?.slice(1))).toEqual([
    ['250', ANN],
    ['552', FULL],
    ['250', BOB],
    ['250', ANN],
  ]);
  expect(await client.say('NOOP')).toBe('250 2.0.0 OK');
  expect([ANN, FULL, BOB].map((user) => copies(user, 'in order').length)).toEqual([1, 0, 1]);
});

test('tells an SMTP sender of a full mailbox beside a good one, and nobody gets the message twice', async () => {
  const client = await SmtpClient.connect(sluice.port());
  const data = note('one is full');
  expect(await client.send({ to: [ANN, FULL], data })).toMatch(/^451 4\./);
  const retry = await client.transact({ to: [ANN, FULL], data });
  expect([...retry.recipients, ...retry.message].map((answer) => answer.slice(0, 3))).toEqual(['250', '452', '250']);
  expect(await client.send({ to: FULL, data })).toMatch(/^552 5\.2\.2 .*Quota exceeded/);
  expect(copies(ANN, 'one is full')).toHaveLength(1);
});

test('refuses a non-ASCII address clearly, since Dovecot lacks SMTPUTF8', async () => {
  const client = await SmtpClient.connect(sluice.port());
  const parameters = ' SMTPUTF8';
  expect(await client.send({ from: 'josé@example.net', parameters })).toMatch(/^553 5\.6\.7 .*SMTPUTF8/);
  const { recipients, message } = await client.transact({ to: ['zoë@example.org', ANN], parameters });
  expect([...recipients, ...message].map((answer) => answer.slice(0, 9))).toEqual([
    '553 5.6.7',
    '250 2.1.5',
    '250 2.0.0',
  ]);
});

test('keeps the message with the sender while the next hop is down', async () => {
  const client = await SmtpClient.connect(sluice.port());
  const data = note('while down');
  await dovecot.stop();
  expect(await client.send({ data })).toMatch(/^451 4\./);
  await dovecot.start();
  expect(await client.send({ data })).toMatch(/^250/);
  expect(copies(ANN, 'while down')).toHaveLength(1);
});

test("delivers to Dovecot's Unix socket", async () => {
  await sluice.reload(`next_hop lmtp:${dovecot.lmtpSocket}`);
  await (await SmtpClient.connect(sluice.port())).send({ data: note('by socket') });
  expect(copies(ANN, 'by socket')).toHaveLength(1);
});
