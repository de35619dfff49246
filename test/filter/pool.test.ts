// Scans that wait, run away or crash, seen from outside.

import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { openDatabase } from '../../main/store/sqlite/database.ts';
import { SqlitePrefs } from '../../main/store/sqlite/prefs.ts';
import { startNextHop } from '../support/next-hop.ts';
import { scratch } from '../support/scratch.ts';
import { runSluice, startSluice } from '../support/sluice.ts';
import { note, SmtpClient } from '../support/smtp-client.ts';
import { until } from '../support/until.ts';

const home = scratch({
  'faults.cjs': `
    const { existsSync, writeFileSync } = require('node:fs');
    const says = (mail, word) => String(mail.header('X-Fault')).includes(word);
    exports.checks = {
      endless(mail) {
        while (says(mail, 'endless'));
        while (says(mail, 'spin') && !existsSync(__dirname + '/rest')) writeFileSync(__dirname + '/spinning', '');
      },
      exit(mail) { if (says(mail, 'exit')) process.exit(1); },
      never: (mail) => says(mail, 'never') && new Promise(() => {}),
      stray: (mail) => says(mail, 'stray') && new Promise(() => setTimeout(() => { throw new Error('stray'); }, 300)),
      wait: (mail) => says(mail, 'wait') && new Promise((resolve) => {
        writeFileSync(__dirname + '/waiting', '');
        const timer = setInterval(() => existsSync(__dirname + '/go') && (clearInterval(timer), resolve(true)), 10);
      }),
      slow(mail) { for (const end = Date.now() + 100; says(mail, 'slow') && Date.now() < end; ); },
      throws(mail) { if (says(mail, 'throws')) throw new Error('broken'); },
      always() { process.exit(1); },
    };`,
});
const hop = await startNextHop();
const BASE = `
  next_hop ${hop.url}
  scan_threads 1
  allow_user_rules 1
  loadplugin Faults faults.cjs
  header SAYS_SPAM X-Fault =~ /spam/
  score SAYS_SPAM 20
  ${['endless', 'exit', 'never', 'stray', 'wait', 'throws'].map((name) => `header FAULT_${name.toUpperCase()} eval:${name}()`).join('\n')}`;
const QUICK = `${BASE}\nscan_timeout 1.5`;
const sluice = await startSluice(QUICK, { home });
beforeEach(() => hop.reset());

async function send(fault: string, to: string | string[] = `${fault}@example.org`) {
  return (await SmtpClient.connect(sluice.port())).send({
    to,
    data: note('Hello', `X-Fault: ${fault}\nX-Spam-Flag: YES\n`),
  });
}
const statusFor = (name: string) =>
  hop.for(`${name}@example.org`).map((data) => /^X-Spam-Status: \w+, (\w+)/m.exec(data)?.[1]);

const unfinishedFor = (name: string) => /^X-Spam-Unfinished: (.*)/m.exec(hop.for(`${name}@example.org`)[0])?.[1];
function setPrefs(user: string, text: string) {
  const db = openDatabase(home);
  new SqlitePrefs(db).put(user, text, Date.now());
  db.close();
}
const addresses = (names: string[]) => names.map((name) => `${name}@example.org`);
const RUNAWAY = '/^(a+)+\\1[^a!]/';
const BAIT = `${'a'.repeat(80)}!`;

test.each(['endless', 'exit', 'never'])(
  'a scan with the fault "%s" gives the verdict of the other rules, and names the one that did not finish',
  async (fault) => {
    const [rule, user] = [`FAULT_${fault.toUpperCase()}`, `${fault}@example.org`];
    expect(await send(`${fault} spam`, user)).toMatch(/^250/);
    expect(hop.deliveries[0].data).toMatch(/X-Spam-Status: Yes, .*SAYS_SPAM/s);
    expect(unfinishedFor(fault)).toBe(rule);
    const line = await until(() => sluice.log().find((line) => line.user === user && line.fault));
    expect(line.fault).toBe(`${rule}: did not finish`);
    const entry = await until(async () => (await sluice.history('--user', user))[0]);
    expect(entry.detail).toContain(`unfinished rules: ${rule}`);
    await send('none');
    expect(statusFor('none')).toEqual(['score']);
    expect(unfinishedFor('none')).toBeUndefined();
  },
);

test('a scan that loses a second thread goes on unscanned', async () => {
  expect(await send('endless exit', 'twice@example.org')).toMatch(/^250/);
  expect(hop.deliveries[0].data).toContain('X-Spam-Unscanned: the scan failed');
  expect(hop.deliveries[0].data).not.toContain('X-Spam-Flag');
  const line = await until(() =>
    sluice.log().find(({ user, level }) => user === 'twice@example.org' && level === 'error'),
  );
  expect(line.rule).toBe('FAULT_EXIT');
});

test('a slow scan stops before its deadline, and still heeds the allow list', async () => {
  const slow = Array.from({ length: 40 }, (_, at) => `header SLOW_${at} eval:slow()\npriority SLOW_${at} -9000`);
  setPrefs('slow@example.org', `${slow.join('\n')}\nwelcomelist_subject Lunch`);
  await send('slow');
  expect(hop.deliveries[0].data).toContain('SUBJECT_IN_WELCOMELIST');
  expect(unfinishedFor('slow')).toMatch(/^SLOW_\d\d?, SLOW_/);
});

test('spam that an unfinished rule might clear is unscanned, for the user who has that rule', async () => {
  setPrefs('wary@example.org', 'score FAULT_EXIT -50');
  await send('exit spam', addresses(['wary', 'ann']));
  expect(['wary', 'ann'].flatMap(statusFor)).toEqual(['unscanned', 'score']);
  expect(hop.for('wary@example.org')[0]).not.toContain('X-Spam-Flag');
});

test('a runaway rule is left out for all who have it, and not for one who has another of that name', async () => {
  const sharers = ['bob', 'bea', 'ben', 'bud'];
  for (const name of sharers) setPrefs(`${name}@example.org`, `# ${name}\nheader OWN X-Fault =~ ${RUNAWAY}`);
  setPrefs('cat@example.org', 'header OWN X-Fault =~ /a!/');
  await send(BAIT, addresses(['ann', ...sharers, 'cat']));
  expect(sharers.map(unfinishedFor)).toEqual(['OWN', 'OWN', 'OWN', 'OWN']);
  expect(['ann', 'cat'].map(unfinishedFor)).toEqual([undefined, undefined]);
  expect(hop.for('cat@example.org')[0]).toMatch(/tests=.*\bOWN\b/s);
});

test('however many recipients have runaway rules, the last gets a whole verdict', async () => {
  const owners = ['one', 'two', 'three', 'four', 'five', 'six'].map((name) => `own-${name}`);
  for (const [at, name] of owners.entries()) setPrefs(`${name}@example.org`, `header OWN_${at} X-Fault =~ ${RUNAWAY}`);
  await send(BAIT, addresses([...owners, 'ann']));
  expect(owners.map(unfinishedFor)).toEqual(owners.map((_, at) => `OWN_${at}`));
  expect(statusFor('ann')).toEqual(['score']);
  expect(unfinishedFor('ann')).toBeUndefined();
});

test('a message that is slow for every recipient holds its thread for a bounded time', async () => {
  await sluice.reload(`${BASE}\nscan_timeout 1\nheader SLOW eval:slow()`);
  const names = Array.from({ length: 55 }, (_, at) => `many${at}`);
  await send('slow', addresses(names));
  expect(statusFor('many0')).toEqual(['score']);
  expect(statusFor('many54')).toEqual(['unscanned']);
});

test('a message on which a rule crashes is learned all the same', async () => {
  const file = join(scratch({ mail: note('Hello', 'X-Fault: exit\n') }), 'mail');
  await sluice.reload(BASE);
  const { stdout, stderr } = await runSluice(home, ['learn', '--spam', '--user', 'pupil', file]);
  expect(stdout).toContain('Learned 1 message');
  expect(stderr).toContain('FAULT_EXIT');
});

test('a scan that waits holds up no other, and outlives a crash beside it and a reload', async () => {
  await sluice.reload(BASE);
  const waiting = send('wait');
  await until(() => existsSync(join(home, 'waiting')));
  await send('none');
  await send('exit');
  await sluice.reload(BASE);
  writeFileSync(join(home, 'go'), '');
  await waiting;
  expect(['none', 'exit', 'wait'].flatMap(statusFor)).toEqual(['score', 'score', 'score']);
  expect(hop.for('wait@example.org')[0]).toContain('FAULT_WAIT');
});

test('mail passes a thread that is stuck, long before its deadline', async () => {
  await sluice.reload(`${BASE}\nscan_threads 2\nscan_timeout 1h`);
  const spinning = send('spin');
  await until(() => existsSync(join(home, 'spinning')));
  await send('none');
  writeFileSync(join(home, 'rest'), '');
  await spinning;
  expect(['none', 'spin'].flatMap(statusFor)).toEqual(['score', 'score']);
});

test('an error thrown outside any scan costs the thread, not the message', async () => {
  expect(await send('stray')).toMatch(/^250/);
  expect(statusFor('stray')).toEqual(['unscanned']);
});

test('on_scan_failure defer leaves a message without a verdict with its sender, and takes a partial verdict', async () => {
  await sluice.reload(`${BASE}\non_scan_failure defer`);
  expect(await send('stray')).toMatch(/^451 4\./);
  expect(hop.deliveries).toEqual([]);
  expect(await send('exit')).toMatch(/^250/);
  expect(unfinishedFor('exit')).toBe('FAULT_EXIT');
});

test('mail flows even if no thread will start', async () => {
  await sluice.reload(`${BASE}\nheader ALWAYS eval:always()`);
  await Promise.all([send('one'), send('two')]);
  expect(['one', 'two'].flatMap(statusFor)).toEqual(['unscanned', 'unscanned']);
});

test("a rule's fault is logged once", async () => {
  await sluice.reload(BASE);
  expect(await send('throws')).toMatch(/^250/);
  const about = () => sluice.log().filter(({ user }) => user === 'throws@example.org');
  await until(() => about().some(({ msg }) => msg === 'message'));
  expect(about().filter((line) => JSON.stringify(line).includes('broken'))).toMatchObject([
    { msg: 'a rule failed', fault: expect.stringContaining('FAULT_THROWS') },
  ]);
});
