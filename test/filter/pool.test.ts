// Scans that wait, run away or crash, seen from outside.

import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { startNextHop } from '../support/next-hop.ts';
import { scratch } from '../support/scratch.ts';
import { startSluice } from '../support/sluice.ts';
import { note, SmtpClient } from '../support/smtp-client.ts';
import { until } from '../support/until.ts';

const home = scratch({
  'faults.cjs': `
    const { existsSync, writeFileSync } = require('node:fs');
    const says = (mail, word) => mail.header('X-Fault').includes(word);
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

test.each([
  ['endless', 'the scan took too long', 'FAULT_ENDLESS'],
  ['exit', 'the scan failed', 'FAULT_EXIT'],
  ['never', 'the scan took too long', undefined],
])(
  'after a scan with the fault "%s" the message goes on unscanned, and the next is scanned',
  async (fault, why, rule) => {
    expect(await send(fault)).toMatch(/^250/);
    expect(hop.deliveries[0].data).toContain(`X-Spam-Unscanned: ${why}`);
    expect(hop.deliveries[0].data).not.toContain('X-Spam-Flag');
    const line = await until(() =>
      sluice.log().find(({ user, level }) => user === `${fault}@example.org` && level === 'error'),
    );
    expect(line.rule).toBe(rule);
    await send('none');
    expect([statusFor(fault), statusFor('none')]).toEqual([['unscanned'], ['score']]);
  },
);

test("one user's runaway regex costs the other recipients nothing", async () => {
  await sluice.prefs('bob@example.org', 'header BOBS X-Fault =~ /^(a+)+\\1[^a!]/');
  await send(`${'a'.repeat(80)}!`, ['ann@example.org', 'bob@example.org', 'cat@example.org']);
  expect(['ann', 'bob', 'cat'].flatMap(statusFor)).toEqual(['score', 'unscanned', 'score']);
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
  expect(['none', 'exit', 'wait'].flatMap(statusFor)).toEqual(['score', 'unscanned', 'score']);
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

test('on_scan_failure defer leaves the message with its sender', async () => {
  await sluice.reload(`${BASE}\non_scan_failure defer`);
  expect(await send('exit')).toMatch(/^451 4\./);
  expect(hop.deliveries).toEqual([]);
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
