import { readFileSync, statSync } from 'node:fs';
import { request } from 'node:http';
import { request as secureRequest } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { ROUTES } from '../../../main/listeners/web/routes.ts';
import { Keys } from '../../../main/listeners/web/sessions/keys.ts';
import { QUICK } from '../../support/mailbox.ts';
import { scratch } from '../../support/scratch.ts';
import { SmtpClient } from '../../support/smtp-client.ts';
import { base64, type Gui, startGui } from '../../support/web.ts';

let gui: Gui;

beforeAll(async () => {
  gui = await startGui('listen gateway 127.0.0.1:0\nweb_hosts spam.example.org');
});

/** Unlike `fetch`, it sends the headers and the path as they are given. */
function send({ headers = {}, body = '', by = request, ...options } = {}) {
  const all = { authorization: `Bearer ${gui.owner.token}`, 'content-type': 'application/json', ...headers };
  return new Promise((resolve, reject) => {
    by({ host: '127.0.0.1', port: gui.port('web'), path: '/api/session', headers: all, agent: false, ...options })
      .on('response', async (answer) =>
        resolve({ status: answer.statusCode, headers: answer.headers, body: await text(answer) }),
      )
      .on('error', reject)
      .end(body);
  });
}

test('answers only to its own names, and only to its own pages', async () => {
  const statusWith = async (headers) => (await send({ headers })).status;
  for (const host of ['localhost:1', '[::1]:1', 'Spam.Example.org']) expect(await statusWith({ host })).toBe(200);
  for (const host of ['rebound.example', '127.0.0.1.rebound.example', 'localhost.example:1'])
    expect(await statusWith({ host })).toBe(421);
  expect(await statusWith({ origin: gui.origin })).toBe(200);
  for (const origin of ['null', 'http://127.0.0.1:1', 'https://other.example'])
    expect(await statusWith({ origin })).toBe(403);
  const form = {
    method: 'PUT',
    path: '/api/pause',
    body: '{"paused":true}',
    headers: { 'content-type': 'text/plain' },
  };
  expect((await send(form)).status).toBe(415);
});

test('sends a strict content policy with every answer, and serves only its own files', async () => {
  const page = await send({ path: '/' });
  const script = /src="(.*?)"/.exec(page.body)[1];
  const paths = ['/', script, '/api/session', '/../../package.json', '/%2e%2e/main/sluice.js'];
  const answers = await Promise.all([...paths.map((path) => send({ path })), send({ headers: { host: 'x.example' } })]);
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 404, 400, 421]);
  for (const { headers } of answers) {
    expect(headers['content-security-policy']).toMatch(
      /^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/,
    );
    expect(headers['content-security-policy']).not.toContain('unsafe');
  }
  expect(answers[0].body).not.toBe(page.body);
});

test('speaks only TLS off loopback', async () => {
  const open = await startGui('listen web 0.0.0.0:0\nserver_name localhost');
  const options = { port: open.port('web'), headers: { authorization: `Bearer ${open.owner.token}` } };
  expect(open.link).toMatch(/^https:\/\/localhost:/);
  await expect(send(options)).rejects.toThrow();
  expect((await send({ ...options, by: secureRequest, rejectUnauthorized: false })).status).toBe(200);
});

test('keeps the token private, and a link for the browser works once', () => {
  const file = join(gui.home, 'web.token');
  expect([statSync(file).mode & 0o777, readFileSync(file, 'utf8').trim()]).toEqual([0o600, gui.owner.token]);
  const keys = new Keys(scratch());
  const ticket = keys.newTicket();
  expect([keys.redeem('other'), keys.redeem(ticket), keys.redeem(ticket)]).toEqual([undefined, keys.owner, undefined]);
});

test('has open health, and metrics behind a token that opens nothing else', async () => {
  const client = await SmtpClient.connect(gui.port('gateway'));
  await client.send();
  client.close();
  const headers = { authorization: `Bearer ${(await gui.owner.ask('GET /api/health')).metricsToken}` };
  const none = { authorization: '' };
  expect((await send({ path: '/health', headers: none })).body).toBe('{"status":"ok"}');
  expect((await send({ path: '/metrics', headers: none })).status).toBe(401);
  expect((await send({ path: '/api/prefs', headers })).status).toBe(401);
  expect((await send({ path: '/metrics', headers })).body).toContain(
    'sluice_messages_total{way="gateway",verdict="good",outcome="delivered"} 1\n',
  );
});

test('names what is wrong with a request, and refuses one that is too large', async () => {
  const faultOf = async (route: string, input: object) => (await gui.owner.attempt(route, input)).body.error;
  expect(await faultOf('GET /api/activity', { limit: 'all' })).toMatch(/^limit: /);
  expect(await faultOf('GET /api/activity', { serch: 'x' })).toMatch(/serch/);
  expect(await faultOf('GET /api/reports', { timeZone: 'Mars/Olympus' })).toBe('timeZone: is no time zone');
  expect(
    await faultOf('POST /api/lists', { add: [{ list: 'blocklist_subject', value: 'a\nrequired_score 0' }] }),
  ).toMatch(/one line/);
  expect(await faultOf('POST /api/rules/test', { file: base64('just words') })).toMatch(/no message/);
  expect((await send({ method: 'PUT', path: '/api/prefs', body: '{' })).body).toContain('not JSON');
  const large = await send({ method: 'PUT', path: '/api/prefs', headers: { 'content-length': String(2 ** 20 + 1) } });
  expect([large.status, large.body]).toEqual([413, expect.stringContaining('1 MB')]);
});

test('gives up on a draft that takes too long to check, and then checks the next', async () => {
  const settings = `${QUICK}listen web 127.0.0.1:0\nlisten gateway 127.0.0.1:0\n`;
  await gui.reload(`${settings}scan_timeout 1`);
  // Each line names no rule, and so is compared with all of them.
  const text = Array.from({ length: 35_000 }, (_, index) => `score PRIZE_BAI${index} 1\n`).join('');
  const { status, body } = await gui.owner.attempt('POST /api/prefs/draft', { text });
  expect([status, body.error]).toEqual([503, 'checking these preferences took too long']);
  await gui.reload(`${settings}required_score 3`);
  expect((await gui.owner.ask('POST /api/prefs/draft', { text: '' })).required).toBe(3);
});

test('no input to any route is a fault of the server', async () => {
  // These would look servers up or connect to them, and the last would change the service under test.
  const routes = Object.entries(ROUTES).filter(
    ([name]) => !/^POST \/api\/accounts(?:\/discover)?$|^PUT \/api\/site/.test(name),
  );
  const odd = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 20 }),
    fc.constantFrom(
      '',
      '__proto__',
      'constructor',
      '@',
      '%',
      '\\',
      '[',
      'blocklist_from',
      'csv',
      'days',
      'spam',
      1,
      -1,
      1e99,
      true,
    ),
    fc.uint8Array({ maxLength: 60 }).map(base64),
    fc.jsonValue({ maxDepth: 2 }),
  );
  const requests = routes.map(([name, { input }]) =>
    fc.tuple(
      fc.constant(name),
      fc.record(Object.fromEntries([...Object.keys(input), 'user'].map((field) => [field, odd])), {
        requiredKeys: [],
        noNullPrototype: true,
      }),
    ),
  );
  await fc.assert(
    fc.asyncProperty(fc.oneof(...requests), async ([name, input]) => {
      expect((await gui.owner.attempt(name, input)).status).toBeLessThan(500);
    }),
    { numRuns: Number(process.env.RUNS ?? 500) },
  );
});
