// The GUI, the IMAP proxy and submission agree on who a login is, and share one throttle.

import { expect, test } from 'vitest';
import { PASSWORD } from '../support/dovecot.ts';
import { ImapClient } from '../support/imap-client.ts';
import { startWorld } from '../support/mailbox.ts';
import { startNextHop } from '../support/next-hop.ts';
import { SmtpClient } from '../support/smtp-client.ts';
import { until } from '../support/until.ts';
import { base64, startGui } from '../support/web.ts';

const users = {
  'ann@example.org': {},
  'ann+x@example.org': {},
  'bob@example.org': {},
  'bob+x@example.org': { password: 'other' },
};
const world = await startWorld({ users, extra: 'auth_username_chars =' });
const provider = await startNextHop({ offers: ['AUTH PLAIN'] });
const gui = await startGui(
  `listen imap 127.0.0.1:0
  listen submission 127.0.0.1:0
  submission_upstream ${provider.url}
  imap_upstream imap://127.0.0.1:${world.dovecot.imapPort}`,
  { home: world.home },
);

const byGui = async (login: string, password = PASSWORD) =>
  (await gui.owner.attempt('POST /api/session', { login, password })).status;
const byProxy = async (login: string, password = PASSWORD) =>
  (await ImapClient.connect(gui.port('imap'))).result(`AUTHENTICATE PLAIN ${base64(`\0${login}\0${password}`)}`);
const bySubmission = async (login: string) =>
  (await SmtpClient.connect(gui.port('submission'))).say(`AUTH PLAIN ${base64(`\0${login}\0${PASSWORD}`)}`);

test('a login with an extension is the user behind it, in the proxy and in the GUI', async () => {
  const mailbox = await world.newUser({ name: 'ann+x@example.org' });
  await ImapClient.logIn(gui.port('imap'), mailbox.name);
  await until(() => gui.log().some(({ msg }) => msg === 'watching'));
  expect(gui.log().find(({ msg }) => msg === 'watching').user).toBe('ann@example.org');
  expect((await (await gui.signIn(mailbox.name)).ask('GET /api/session')).name).toBe('ann@example.org');
});

test("such a login with a password of its own gets its mail, but not that user's session", async () => {
  expect(await byProxy('bob+x@example.org', 'other')).toMatch(/^OK/);
  expect(await byGui('bob+x@example.org', 'other')).toBe(401);
});

test.each(['@GLOBAL', '@example.org', '"@example.net"'])('%s is nobody, anywhere', async (login) => {
  provider.reset();
  expect(await bySubmission(login)).toMatch(/^535/);
  expect(provider.commands).toEqual([]);
  expect(await byProxy(login)).toMatch(/^NO \[AUTHENTICATIONFAILED\]/);
  expect(await byGui(login)).toBe(401);
});

test('guesses count together, through any listener and under any extension', async () => {
  const name = 'u7@example.org';
  for (const login of ['u7+a@example.org', 'U7@example.org', name]) await byProxy(login, 'guess');
  for (const login of ['u7+b@example.org', name]) await byGui(login, 'guess');
  expect(await bySubmission(name)).toMatch(/^454 4\.7\.0 Too many failed logins/);
  expect(await byProxy(name)).toMatch(/Too many failed logins/);
  expect(await byGui(name)).toBe(429);
});
