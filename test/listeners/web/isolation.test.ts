// One office user against another, on every route. A new route fails here until it is given a sample.

import { beforeAll, expect, test } from 'vitest';
import { ROUTES } from '../../../main/listeners/web/routes.ts';
import { PASSWORD } from '../../support/dovecot.ts';
import { letter } from '../../support/made-up-mail.ts';
import { startWorld, type User } from '../../support/mailbox.ts';
import { SmtpClient } from '../../support/smtp-client.ts';
import { until } from '../../support/until.ts';
import { base64, clientOf, type Gui, startGui } from '../../support/web.ts';

const SECRET = 'periwinkle';
let gui: Gui;
let [ann, bob]: User[] = [];
let asAnn: Gui['owner'];
let samples: Record<string, object>;

const guarded = Object.entries(ROUTES).filter(([, { access }]) => access !== 'anyone');

async function allOfBob() {
  const reads = ['activity', 'prefs', 'lists', 'learner', 'accounts'];
  const answers = await Promise.all(reads.map((what) => gui.owner.ask(`GET /api/${what}`, { user: bob.name })));
  const { buckets } = await gui.owner.ask('GET /api/limits', { user: bob.name });
  return [answers, buckets.map(({ level }) => Math.round(level)), bob.in('INBOX'), bob.in('Junk')];
}

beforeAll(async () => {
  const world = await startWorld();
  [ann, bob] = [await world.newUser(), await world.newUser()];
  const settings = `listen gateway 127.0.0.1:0
    next_hop lmtp://127.0.0.1:${world.dovecot.lmtpPort}
    imap_upstream imap://127.0.0.1:${world.dovecot.imapPort}
    limit to:100:0.00001\nlimit to_ip:off\nlimit to_ip_from:off
    # ${SECRET}`;
  gui = await startGui(settings, { home: world.home, limited: true });
  await bob.add();
  await until(() => bob.state() === 'watching');
  await bob.deliver(`spam ${SECRET}`);
  const client = await SmtpClient.connect(gui.port('gateway'));
  for (const [to, word] of [
    [bob.name, SECRET],
    [ann.name, 'hello'],
  ])
    await client.send({
      to,
      data: letter({ to, subject: word, from: `${word}@example.net` }).replaceAll('\n', '\r\n'),
    });
  client.close();
  await until(() => bob.history().includes(`moved spam ${SECRET}`) && bob.history().includes(`kept ${SECRET}`));
  const asBob = await gui.signIn(bob.name);
  const { undo } = await asBob.ask('POST /api/lists', {
    add: [{ list: 'blocklist_from', value: `${SECRET}@example.com` }],
  });
  await asBob.ask('POST /api/accounts/review');
  await until(async () => (await asBob.ask('GET /api/accounts/review')).stage === 'ready');
  await bob.settled();
  asAnn = await gui.signIn(ann.name);

  const [{ id }] = (await asBob.ask('GET /api/activity')).messages;
  const [{ key }] = (await asBob.ask('GET /api/limits')).buckets;
  const { revision } = await asBob.ask('GET /api/prefs');
  const [list, text, file] = ['blocklist_from', 'required_score 1\n', base64('x@example.com\n')];
  samples = {
    'PUT /api/pause': { paused: true },
    'GET /api/message': { id },
    'GET /api/message/preview': { id },
    'POST /api/messages': { ids: [id], action: 'block' },
    'POST /api/undo': { undo },
    'GET /api/lists/match': { text: `${SECRET}@example.com` },
    'POST /api/lists': { remove: [{ list, value: `${SECRET}@example.com` }] },
    'POST /api/lists/import': { list, file },
    'GET /api/lists/export': { list, format: 'text' },
    'PUT /api/prefs': { text, revision },
    'POST /api/prefs/draft': { text },
    'POST /api/prefs/impact': { text, rescan: true },
    'POST /api/prefs/read': { file },
    'POST /api/rules/test': { file: base64(letter()) },
    'POST /api/limits/unblock': { key },
    'POST /api/limits/try': { file },
    'GET /api/reports/export': { table: 'senders' },
    'POST /api/accounts/discover': { address: bob.name },
    'POST /api/accounts': { address: bob.name, password: PASSWORD },
    'PATCH /api/accounts': { watch: false },
    'PUT /api/people': { role: 'admin' },
    'POST /api/site/draft': { text },
    'PUT /api/site': { text, revision },
  };
});

test('every route but signing in needs a token', async () => {
  for (const token of ['', 'null', gui.owner.token.slice(1)]) {
    for (const [route] of guarded)
      expect([route, (await clientOf(gui.origin, token).attempt(route, samples[route])).status]).toEqual([route, 401]);
  }
  expect(Object.keys(ROUTES).length - guarded.length).toBe(2);
});

test('one user cannot read or change what is another’s, on any route', async () => {
  const before = await allOfBob();
  expect(JSON.stringify(before)).toContain(SECRET);
  for (const [route] of guarded) {
    for (const user of [bob.name, bob.name.toUpperCase(), '@example.org', '@GLOBAL'])
      expect([route, user, (await asAnn.attempt(route, { ...samples[route], user })).status]).toEqual([
        route,
        user,
        403,
      ]);
  }
  // As herself, but with his ids, keys and addresses.
  for (const [route] of guarded.filter(([name]) => name !== 'DELETE /api/session')) {
    const { status, body } = await asAnn.attempt(route, samples[route]);
    expect([route, [200, 403, 404, 409].includes(status) || body]).toEqual([route, true]);
    expect(`${route} ${JSON.stringify(body)}`).not.toMatch(new RegExp(`${SECRET}|${bob.name}`));
  }
  expect(await allOfBob()).toEqual(before);
  expect((await gui.owner.ask('GET /api/status')).paused).toBe(false);
});

test('a user names no server, and nobody signs in as a domain, as everyone or by a plus address', async () => {
  const named = { address: ann.name, imap: `imap://127.0.0.1:${bob.tap.port}`, password: PASSWORD };
  expect((await asAnn.attempt('POST /api/accounts', named)).status).toBe(403);
  const joining = { address: ann.name, password: PASSWORD, shareTraining: bob.name };
  expect((await asAnn.attempt('POST /api/accounts', joining)).status).toBe(403);
  for (const login of ['@GLOBAL', '@example.org', bob.name.replace('@', '+x@')])
    expect((await asAnn.attempt('POST /api/session', { login, password: PASSWORD })).status).toBe(401);
  await gui.signIn(ann.name);
});

test('an administrator manages people and prefs, but reads neither their mail nor sluice.cf', async () => {
  await gui.owner.ask('PUT /api/people', { user: ann.name, role: 'admin' });
  await asAnn.setPrefs('@GLOBAL', 'required_score 6\n');
  expect((await asAnn.ask('GET /api/activity', { user: bob.name })).messages).not.toEqual([]);
  expect(await asAnn.ask('GET /api/message/preview', samples['GET /api/message'])).toEqual({ state: 'out of reach' });
  expect((await asAnn.ask('POST /api/prefs/impact', { user: bob.name, text: '', rescan: true })).messages).toEqual([]);
  expect((await asAnn.attempt('GET /api/accounts/review', { user: bob.name })).status).toBe(403);
  expect((await asAnn.attempt('GET /api/site')).status).toBe(403);

  const asBob = await gui.signIn(bob.name);
  await asAnn.ask('PUT /api/people', { user: bob.name, role: 'barred' });
  expect((await asBob.attempt('GET /api/prefs')).status).toBe(401);
  await expect(gui.signIn(bob.name)).rejects.toThrow('403');
  await asAnn.ask('DELETE /api/people', { user: bob.name });
  expect((await asAnn.ask('GET /api/people')).people.map(({ name }) => name)).toEqual([ann.name]);
  expect(bob.in('Junk')).toEqual([`spam ${SECRET}`]);
  await asAnn.ask('DELETE /api/session');
  expect((await asAnn.attempt('GET /api/prefs')).status).toBe(401);
});

test('guessing passwords soon has to wait', async () => {
  const guess = async () =>
    (await gui.owner.attempt('POST /api/session', { login: ann.name, password: 'guess' })).status;
  const statuses = [];
  for (let tries = 0; tries < 7; tries++) statuses.push(await guess());
  expect([statuses[0], statuses.at(-1)]).toEqual([401, 429]);
  expect(gui.output.stderr).not.toMatch(new RegExp(`guess|${PASSWORD}|${gui.owner.token}`));
});
