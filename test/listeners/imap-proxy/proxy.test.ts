import { setTimeout as sleep } from 'node:timers/promises';
import { ImapFlow } from 'imapflow';
import { beforeAll, describe, expect, test } from 'vitest';
import { PASSWORD } from '../../support/dovecot.ts';
import { ImapClient } from '../../support/imap-client.ts';
import { mail, QUICK, SERVERS, startWorld, type World } from '../../support/mailbox.ts';
import { startSluice } from '../../support/sluice.ts';
import { until } from '../../support/until.ts';

const nextEvent = (lines: string[]) => lines.filter((line) => /^\* \d+ (?:EXISTS|EXPUNGE|FETCH)/.test(line));
const subjects = async (client: ImapClient) =>
  (await client.ok('FETCH 1:* BODY.PEEK[HEADER.FIELDS (SUBJECT)]')).flatMap(
    (line) => /Subject: (.*)/.exec(line)?.[1] ?? [],
  );

describe.each(['MOVE and UIDPLUS', 'UIDPLUS only'])('with %s', (kind) => {
  let world: World;
  let port: number;
  beforeAll(async () => {
    world = await startWorld({ extra: SERVERS[kind] });
    const settings = `${QUICK}imap_poll_interval 20m\nimap_proxy_wait 40\nimap_upstream imap://127.0.0.1:${world.dovecot.imapPort}`;
    port = (await startSluice(settings, { home: world.home })).port('imap');
  });

  /** A user whom only `imap_upstream` serves, with the inbox selected. */
  async function selected(...old: string[]) {
    const user = await world.newUser();
    for (const subject of old) await user.imap.append('INBOX', mail(subject), '(\\Seen)');
    const client = await ImapClient.logIn(port, user.name);
    await client.ok('SELECT INBOX');
    return { user, client };
  }

  test.concurrent('filters before SELECT and STATUS answer, and leaves what was read before', async ({ expect }) => {
    const user = await world.newUser();
    await user.imap.append('INBOX', mail('spam old'), '(\\Seen)');
    await user.deliver('spam 1', 'good');
    const client = await ImapClient.logIn(port, user.name);
    expect(nextEvent(await client.ok('SELECT INBOX'))).toEqual(['* 2 EXISTS']);
    expect(await subjects(client)).toEqual(['spam old', 'good']);
    await client.ok('SELECT Archive');
    await user.deliver('spam 2');
    expect((await client.ok('STATUS INBOX (MESSAGES)'))[0]).toBe('* STATUS INBOX (MESSAGES 2)');
    expect(user.in('Junk')).toEqual(['spam 1', 'spam 2']);
  });

  test.concurrent('tells an idling client of good mail alone, and of what others expunge', async ({ expect }) => {
    const { user, client } = await selected('old 1', 'old 2');
    client.write('i IDLE\r\n');
    await client.hear(/^\+/);
    await user.deliver('spam 1');
    await until(() => user.in('Junk').length === 1);
    await user.move('old 1', 'INBOX', 'Archive');
    expect(nextEvent(await client.hear(/EXPUNGE/))).toEqual(['* 1 EXPUNGE']);
    await user.deliver('spam 2', 'good', 'spam 3');
    const heard = await client.hear(/EXISTS/);
    await until(() => user.in('Junk').length === 3);
    client.write('DONE\r\n');
    heard.push(...(await client.hear(/^i /)));
    expect(nextEvent(heard)).toEqual(['* 2 EXISTS']);
    expect(heard.filter((line) => !line.startsWith('*'))).toEqual([expect.stringMatching(/^i OK/)]);
    expect(await subjects(client)).toEqual(['old 2', 'good']);
  });

  test.concurrent('answers pipelined commands, with literals among them', async ({ expect }) => {
    const { user, client } = await selected('old');
    const draft = mail('draft', { body: 'x LOGOUT\n* 9 EXISTS\n{3}' });
    await user.deliver('spam', 'good');
    client.write(`a NOOP\r\nb APPEND Archive {${draft.length}+}\r\n${draft}\r\nc UID FETCH 1:* FLAGS\r\nd NOOP\r\n`);
    const heard = await client.hear(/^d /);
    expect(heard.filter((line) => /^\w OK/.test(line))).toHaveLength(4);
    expect(heard.join()).not.toMatch(/UID 2\b/);
    expect(await subjects(client)).toEqual(['old', 'good']);
    await client.ok('SELECT Archive');
    expect((await client.ok('FETCH 1 BODY.PEEK[]'))[0]).toContain(draft);
  });

  test.concurrent('sends no EXPUNGE during a command that goes by numbers', async ({ expect }) => {
    const { user, client } = await selected('old 1', 'old 2');
    await user.move('old 1', 'INBOX', 'Archive');
    await user.deliver('spam', 'good');
    const heard = await client.ok('FETCH 2 FLAGS');
    expect(heard.join()).not.toMatch(/\* \d+ EXPUNGE/);
    await client.ok('NOOP');
    expect(await subjects(client)).toEqual(['old 2', 'good']);
  });

  test.concurrent('does nothing twice beside the watcher, and learns from a move at once', async ({ expect }) => {
    const user = await world.newUser();
    await user.add();
    const clients = await Promise.all([1, 2, 3].map(() => ImapClient.logIn(port, user.name)));
    await user.deliver('spam', 'missed');
    for (const lines of await Promise.all(clients.map((client) => client.ok('SELECT INBOX'))))
      expect(nextEvent(lines)).toEqual(['* 1 EXISTS']);
    await clients[0].ok('UID COPY 2 Junk');
    await until(() => user.corrections().length > 0 && user.history().length >= 2);
    expect([user.history().sort(), user.corrections()]).toEqual([['kept missed', 'moved spam'], ['spam missed']]);
    expect(user.in('Junk')).toEqual(['missed', 'spam']);
  });

  test.concurrent('selects again if spam slips in after the filtering', async ({ expect }) => {
    const user = await world.newUser();
    await user.add({ watch: false });
    const client = await ImapClient.logIn(port, user.name);
    await client.ok('SELECT Archive');
    user.tap.onSend = async (text) => {
      if (!text.startsWith('s SELECT')) return undefined;
      user.tap.onSend = () => undefined;
      await user.deliver('spam');
    };
    client.write('s SELECT INBOX\r\n');
    const heard = await client.hear(/^s /);
    expect([nextEvent(heard), heard.filter((line) => /CLOSED/.test(line)).length]).toEqual([['* 0 EXISTS'], 1]);
  });

  test.concurrent('serves imapflow', async ({ expect }) => {
    const user = await world.newUser();
    const auth = { user: user.name, pass: PASSWORD };
    const options = { host: '127.0.0.1', port, auth, logger: false as const, qresync: true, autoIdleDelay: 1 };
    const client = new ImapFlow({ ...options, tls: { rejectUnauthorized: false } });
    await client.connect();
    await client.mailboxOpen('INBOX');
    const counts: number[] = [];
    client.on('exists', ({ count }) => counts.push(count));
    await user.deliver('spam', 'good');
    await until(() => counts.length > 0);
    const found = await client.fetchAll('1:*', { envelope: true });
    expect([client.secureConnection, counts, found.map(({ envelope }) => envelope.subject)]).toEqual([
      true,
      [1],
      ['good'],
    ]);
    await client.logout();
  });
});

describe('on an old server', () => {
  let world: World;
  let sluice: Awaited<ReturnType<typeof startSluice>>;
  beforeAll(async () => {
    world = await startWorld({ extra: SERVERS['neither MOVE nor UIDPLUS'] });
    sluice = await startSluice(`${QUICK}imap_proxy_wait 0.3`, { home: world.home });
  });
  async function loggedIn() {
    const user = await world.newUser();
    await user.add({ watch: false });
    return { user, client: await ImapClient.logIn(sluice.port('imap'), user.name) };
  }

  test('gives the client its mail unfiltered while filtering is stuck', async () => {
    const { user, client } = await loggedIn();
    user.tap.onSend = (text) => (/BODY.PEEK\[\]/.test(text) ? 'drop' : undefined);
    await user.deliver('spam 1');
    expect(nextEvent(await client.ok('SELECT INBOX'))).toEqual(['* 1 EXISTS']);
    await user.deliver('spam 2');
    expect(nextEvent(await client.ok('NOOP'))).toEqual(['* 2 EXISTS']);
    user.tap.cut();
  });

  test('waits for the server where the client did not, and never takes a refused literal for commands', async () => {
    const { user, client } = await loggedIn();
    await client.append('Archive', mail('kept'));
    expect(await client.result('APPEND Nowhere {10+}\r\nx LOGOUT\r\n')).toMatch(/^NO/);
    expect(await client.result('APPEND Nowhere {10}', 'unsent')).toMatch(/^NO/);
    expect(await client.result('NOOP')).toMatch(/^OK/);
    expect(user.tap.sent).not.toMatch(/\+\}|x LOGOUT/);
    expect(user.in('Archive')).toEqual(['kept']);
  });

  test('stores no part of a message whose sender goes away', async () => {
    const { user, client } = await loggedIn();
    client.write(`a APPEND Archive {5000+}\r\n${mail('half')}`);
    await until(() => user.tap.sent.includes('Subject: half'));
    client.socket.end();
    await client.hear(/^never/);
    expect(user.in('Archive')).toEqual([]);
  });

  test('answers a script that closes its side early', async () => {
    const { user } = await loggedIn();
    const client = await ImapClient.connect(sluice.port('imap'));
    client.socket.end(`a LOGIN ${user.name} "${PASSWORD}"\nb select inbox\nc LOGOUT\n`);
    const results = (await client.hear(/^never/)).filter((line) => !line.startsWith('*'));
    expect(results.map((line) => line.slice(0, 4))).toEqual(['a OK', 'b OK', 'c OK', 'clos']);
  });

  test('reads no faster than its client', async () => {
    const user = await world.newUser();
    await user.imap.append('Archive', mail('big', { body: `${'x'.repeat(998)}\n`.repeat(1000) }));
    await user.add({ watch: false, imap: { host: '127.0.0.1', port: world.dovecot.imapPort, implicitTls: false } });
    const client = await ImapClient.logIn(sluice.port('imap'), user.name);
    await client.ok('SELECT Archive');
    let received = 0;
    client.socket.removeAllListeners('data').pause();
    client.write(`${'a FETCH 1 BODY.PEEK[]\r\n'.repeat(100)}b STORE 1 +FLAGS \\Flagged\r\n`);
    // Nothing is to happen, so there is nothing to wait for. A slow machine can only make this pass.
    await sleep(1000);
    expect(await user.flags('big', 'Archive')).toEqual([]);
    client.socket.on('data', (chunk) => (received += chunk.length)).resume();
    await until(async () => received > 100e6 && (await user.flags('big', 'Archive')).length > 0);
  });

  test('bounds lines and literals', async () => {
    const { client } = await loggedIn();
    expect(await client.result('APPEND Archive {99999999999}')).toMatch(/^NO \[TOOBIG\]/);
    client.write('+ odd\r\n');
    expect(await client.hear(/BAD/)).toEqual(['* BAD That is no command']);
    expect(await client.say(`SEARCH TEXT ${'x'.repeat(1_100_000)}`)).toEqual(['* BYE The line is too long', 'closed']);
    for (const command of [`LOGIN ${'x'.repeat(40_000)}`, 'LOGIN {40000}']) {
      const anonymous = await ImapClient.connect(sluice.port('imap'));
      expect(await anonymous.say(command)).toEqual([expect.stringMatching(/^\* BYE The \w+ is too long/), 'closed']);
    }
  });

  test('says goodbye to an idling client when it stops', async () => {
    const { client } = await loggedIn();
    await client.ok('SELECT INBOX');
    client.write('i IDLE\r\n');
    await client.hear(/^\+/);
    expect(await sluice.stop()).toBe(0);
    expect((await client.hear(/^never/)).slice(-2)).toEqual(['* BYE [UNAVAILABLE] Sluice is stopping', 'closed']);
  });
});
