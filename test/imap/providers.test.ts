// Servers that are busy, throttle or hang. The wording is what Gmail's and Microsoft's users have reported.

import { expect, test } from 'vitest';
import { Config } from '../../core/config/config.ts';
import { Connection } from '../../main/imap/connection.ts';
import { SignInNeeded } from '../../main/imap/failure.ts';
import { Fetcher, FetchFailures } from '../../main/imap/fetcher.ts';
import { ImapClient } from '../support/imap-client.ts';
import { startImapScript } from '../support/imap-script.ts';
import { startSluice } from '../support/sluice.ts';

const CROWDED = 'NO [ALERT] Too many simultaneous connections. (Failure)';
const THROTTLED = 'BAD Request is throttled. Suggested Backoff Time: 92415 milliseconds';
let [verb, result] = ['', ''];
const server = await startImapScript((command) => (command.startsWith(verb) ? result : undefined));
const open = () => Connection.open(server, { login: 'ann', password: 'secret' }, new Config());
const sluice = await startSluice(
  `listen imap 127.0.0.1:0\nimap_upstream imap://127.0.0.1:${server.port}\nimap_timeout 2`,
);

test.each([
  [CROWDED, false],
  ['NO [ALERT] Account exceeded command or bandwidth limits. (Failure)', false],
  ['NO [UNAVAILABLE] Try later', false],
  [THROTTLED, false],
  ['NO [AUTHENTICATIONFAILED] Invalid credentials (Failure)', true],
  ['NO LOGIN failed.', true],
])('a login that meets %s asks for a new password: %s', async (answer, asks) => {
  [verb, result] = ['LOGIN', answer];
  expect(await open().then(undefined, (error) => error instanceof SignInNeeded)).toBe(asks);
});

test.each(['UID FETCH', 'UID SEARCH'])(
  'a pause that is asked for at %s is reported at once, and blames no message',
  async (at) => {
    [verb, result] = [at, THROTTLED];
    const failed = new FetchFailures();
    for (const _ of [1, 2, 3]) {
      const connection = await open();
      const inbox = async () => ({ ...(await connection.select('INBOX')), validity: '1' });
      const read = inbox().then((folder) => new Fetcher(connection, failed).read(folder, 1));
      await expect(read).rejects.toMatchObject({ waitMs: 92_415, message: '127.0.0.1 asks for a pause of 93 s' });
    }
  },
);

test('the proxy does not count a crowded server as a wrong password', async () => {
  [verb, result] = ['LOGIN', CROWDED];
  const client = await ImapClient.connect(sluice.port('imap'));
  for (let count = 0; count < 8; count++) expect(await client.result('LOGIN ann secret')).toBe(CROWDED);
});

test('the proxy lets go of a client that has given up on a server that hangs', async () => {
  [verb, result] = ['LSUB', 'stall'];
  const client = await ImapClient.logIn(sluice.port('imap'), 'ann');
  client.socket.end('a LSUB "" "*"\r\n');
  expect(await client.hear(/^a /)).toEqual(['* BYE Silent for too long', 'closed']);
});
