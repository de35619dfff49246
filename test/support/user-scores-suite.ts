// What must hold for prefs from any SQL database or LDAP directory.

import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { readStoredPrefs } from '../../main/store/stored-prefs.ts';
import { readMaildir } from './maildir.ts';
import { scratch } from './scratch.ts';
import { runSluice, startSluice } from './sluice.ts';
import { note, SmtpClient } from './smtp-client.ts';
import { until } from './until.ts';

interface Server {
  add(user: string, name: string, value: string): Promise<unknown>;
  stop(): Promise<unknown>;
  start(): Promise<unknown>;
}

export const homeWith = (settings: string) => scratch({ 'sluice.cf': `dns_available no\n${settings}\n` });

export async function linesFor(user: string, settings: string) {
  return (await readStoredPrefs(homeWith(settings), user)).flatMap(({ text }) => text.trimEnd().split('\n'));
}

async function statusFor(sluice: Awaited<ReturnType<typeof startSluice>>, to: string) {
  const marker = `marker ${Math.random()}`;
  await (await SmtpClient.connect(sluice.port())).send({ to, data: note(marker) });
  const message = readMaildir(join(sluice.home, 'Maildir')).find((text) => text.includes(marker));
  return /required=([\d.]+)|unscanned/.exec(message ?? '')?.findLast(Boolean);
}

export function userScoresSuite(server: Server, settings: string) {
  beforeAll(async () => {
    await server.add('ann@example.org', 'required_score', '8');
    await server.add('1st@example.org', 'required_score', '9');
    await server.add("o'neil(x)@example.org", 'required_score', '10');
    await server.add('zoë@example.org', 'rewrite_header Subject', 'Müll');
    await server.add('eve@example.org', 'whitelist_from', 'a@example.net\nrequired_score 99');
    await server.add('eve@example.org', 'whitelist_from a@example.net\rrequired_score', '99');
    await server.add('bad@example.org', 'next_hop', 'maildir:elsewhere');
    await server.add('@GLOBAL', 'required_score', '6');
  });

  test.each([
    ['Ann@example.org', ['required_score 8']],
    ['1st@example.org', ['required_score 9']],
    ["o'neil(x)@example.org", ['required_score 10']],
    ['zoë@example.org', ['rewrite_header Subject Müll']],
    ...['@GLOBAL', 'nobody', "' OR ''='", "\\' OR 1=1 -- ", '*', '*)(uid=*', '%', "$&$'", '_DOMAIN_', 'a\0b'].map(
      (name) => [name, []] as [string, string[]],
    ),
  ])('%j gets the rows of @GLOBAL, then its own, and no others', async (user, own) => {
    expect(await linesFor(user, settings)).toEqual(['required_score 6', ...own]);
  });

  test('scan and lint see them; a row can hold neither a second line nor a setting of the site', async () => {
    const home = homeWith(settings);
    const scan = (user: string) => runSluice(home, ['scan', '--json', '--user', user], { input: note() });
    expect(JSON.parse((await scan('ann@example.org')).stdout).required).toBe(8);
    const { stdout, stderr } = await scan('eve@example.org');
    expect([JSON.parse(stdout).required, stderr]).toEqual([6, expect.stringContaining('holds a line break')]);
    expect(await runSluice(home, ['lint', '--user', 'bad@example.org'])).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/bad@example\.org in (?:SQL|LDAP):2: error: next_hop: only the site/),
    });
  });

  test('while the server is dead the last known prefs hold, after a restart too, and the log says so', async () => {
    let sluice = await startSluice(settings);
    const { home } = sluice;
    const said = (pattern: RegExp) => sluice.log().some(({ msg }) => pattern.test(msg));
    expect(await statusFor(sluice, 'ann@example.org')).toBe('8.0');
    await server.stop();
    await until(async () => {
      expect(await statusFor(sluice, 'ann@example.org')).toBe('8.0');
      return said(/is down .*the last known prefs are in use/);
    });
    expect(await statusFor(sluice, '1st@example.org')).toBe('6.0');
    await sluice.stop();

    const { stdout, stderr } = await runSluice(home, ['scan', '--json', '-u', 'ann@example.org'], { input: note() });
    expect([JSON.parse(stdout).required, stderr]).toEqual([8, expect.stringContaining('last known prefs')]);

    sluice = await startSluice(`${settings}\nuser_scores_fallback_to_global 0`, { home });
    expect(await statusFor(sluice, 'ann@example.org')).toBe('8.0');
    expect(await statusFor(sluice, '1st@example.org')).toBe('unscanned');
    await server.start();
    await until(() => said(/is back/));
    await until(async () => (await statusFor(sluice, '1st@example.org')) === '9.0');
    expect(sluice.output.stderr).not.toContain('s3cret');
    await sluice.stop();
  });
}

export function customQuerySuite(server: Server, settings: string) {
  const select = 'SELECT preference, value FROM _TABLE_ WHERE';
  beforeAll(async () => {
    await server.add('1st@1und1.example', 'report_safe', '1');
    await server.add('@~1und1.example', 'report_safe', '2');
    await server.add('cat', 'fold_headers', '0');
  });

  test.each([
    ['cat@1und1.example', `${select} username = '@~'||_DOMAIN_`, ['report_safe 2']],
    ['cat@1und1.example', `${select} username = _MAILBOX_ AND '?$1' != _USERNAME_;`, ['fold_headers 0']],
    [
      '1st@1und1.example',
      `${select} username IN ('@GLOBAL', '@~'||_DOMAIN_, _USERNAME_) ORDER BY username = _USERNAME_, username <> '@GLOBAL'`,
      ['required_score 6', 'report_safe 2', 'report_safe 1'],
    ],
    ['cat', `${select} username = _USERNAME_ AND _DOMAIN_ IS NULL`, ['fold_headers 0']],
  ])('user_scores_sql_custom_query for %s: %s', async (user, query, lines) => {
    expect(await linesFor(user, `${settings}\nuser_scores_sql_custom_query ${query}`)).toEqual(lines);
  });
}
