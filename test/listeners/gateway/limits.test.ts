import { beforeEach, describe, expect, test } from 'vitest';
import { SqliteLessons } from '../../../main/store/sqlite/lessons.ts';
import { startNextHop } from '../../support/next-hop.ts';
import { startRedis } from '../../support/redis.ts';
import { scratch } from '../../support/scratch.ts';
import { storeWith } from '../../support/site.ts';
import { runSluice, startSluice } from '../../support/sluice.ts';
import { note, SmtpClient } from '../../support/smtp-client.ts';
import { until } from '../../support/until.ts';

type Sluice = Awaited<ReturnType<typeof startSluice>>;

const hop = await startNextHop();
const SETTINGS = `next_hop ${hop.url}\nxforward_hosts 127.0.0.1\nlimit to:2.5:0.00001\nlimit bounce_to:1:0.00001`;
const start = (more = '', home = scratch()) => startSluice(`${SETTINGS}\n${more}`, { home, limited: true });
const address = (name: string) => `${name}@example.org`;

/** The class of each reply: `2`, `4` or `5`. */
async function tries(sluice: Sluice, count: number, mail: Parameters<SmtpClient['send']>[0]) {
  const client = await SmtpClient.connect(sluice.port());
  let classes = '';
  while (classes.length < count) classes += (await client.send(mail))[0];
  return classes;
}

async function levels(sluice: Sluice, ...args: string[]) {
  const lines = (await sluice.command('limits', '--json', ...args)).split('\n').filter(Boolean);
  return lines.map((line) => Number(JSON.parse(line).level.toFixed(1)));
}

beforeEach(() => hop.reset());

describe('the gateway', async () => {
  let sluice = await start();

  test('defers past the burst and says for how long; refused tries fill nothing; a command unblocks', async () => {
    const to = address('ann');
    expect(await tries(sluice, 6, { to })).toBe('224444');
    const answer = await (await SmtpClient.connect(sluice.port())).send({ to: 'Ann+news@example.org' });
    expect(answer).toMatch(/^451 4\.7\.1 Rate limit exceeded\. .*try again in (?:49\d\d\d|50000) seconds$/);
    expect([hop.for(to).length, await levels(sluice, to, '--type', 'to')]).toEqual([2, [2]]);
    expect(await sluice.command('limits')).toMatch(/^to +ann@example\.org +2\.0 of 2\.5 +full for \d+ s$/m);
    expect(await sluice.command('limits', 'usage', to)).toMatch(/ann@example\.org[ -]+5$/m);
    expect(await runSluice(sluice.home, ['limits', 'reset'])).toMatchObject({ status: 1 });
    expect(await sluice.command('limits', 'reset', 'ANN@example.org')).toBe('Emptied 3 buckets.\n');
    expect(await tries(sluice, 3, { to })).toBe('224');
  });

  test("fills all of a message's buckets or none; on LMTP each recipient has an answer", async () => {
    const to = [address('free'), address('full')];
    await tries(sluice, 2, { to: to[1] });
    expect(await tries(sluice, 3, { to })).toBe('444');
    expect(await levels(sluice, to[0])).toEqual([]);
    const { message } = await (await SmtpClient.connect(sluice.port('lmtp'), { lmtp: true })).transact({ to });
    expect([message.map((answer) => answer.slice(0, 3)), hop.for(to[1]).length]).toEqual([['250', '451'], 2]);
  });

  test('spares more than max_rcpts recipients and postmaster, and counts bounces apart', async () => {
    const crowd = ['c1', 'c2', 'c3', 'c4', 'c5', 'c6'].map(address);
    expect(await tries(sluice, 3, { to: crowd.slice(0, 5) })).toBe('224');
    expect(await tries(sluice, 3, { to: crowd })).toBe('222');
    expect(await tries(sluice, 1, { to: crowd.map((_, index) => address(`c1+${index}`)) })).toBe('4');
    expect(await tries(sluice, 3, { to: address('postmaster') })).toBe('222');
    expect(await tries(sluice, 2, { to: crowd[0], from: '' })).toBe('24');
  });

  test('counts no message that the next hop did not take', async () => {
    hop.answer = (step) => (step.startsWith('. ') ? '452 4.3.1 no room' : undefined);
    expect(await tries(sluice, 4, { to: address('patient') })).toBe('4444');
    hop.reset();
    expect(await tries(sluice, 3, { to: address('patient') })).toBe('224');
  });

  test('goes by the client that XFORWARD names, and by its /64', async () => {
    await sluice.reload(`${SETTINGS}\nlimit to:off\nlimit to_ip:1:0.00001\nwhitelisted_ip 127.0.0.1 198.18.0.0/24`);
    const client = await SmtpClient.connect(sluice.port());
    let classes = '';
    for (const ip of ['2001:db8::1', '2001:db8::2', '2001:db8:0:1::1', '198.18.0.1', '198.18.0.1']) {
      await client.say(`XFORWARD ADDR=${ip}`);
      classes += (await client.send({ to: address('far') }))[0];
    }
    expect(classes).toBe('24222');
    expect(await sluice.command('limits', 'reset', '2001:db8::99', '--type', 'to_ip')).toBe('Emptied 1 bucket.\n');
  });

  test('remembers after a crash, and defers at RCPT where max_rcpts can spare no message', async () => {
    await sluice.stop('SIGKILL');
    sluice = await start('max_rcpts 100', sluice.home);
    const client = await SmtpClient.connect(sluice.port());
    const { recipients, message } = await client.transact({ to: [address('ann'), address('bob')] });
    expect([...recipients, ...message].map((answer) => answer.slice(0, 3))).toEqual(['451', '250', '250']);
  });
});

test('by default loopback is limited like anyone, and the documented exemption lifts that', async () => {
  const sluice = await startSluice(`next_hop ${hop.url}\nlimit to_ip_from:20:0.00001`, { limited: true });
  expect(await tries(sluice, 21, {})).toMatch(/^2{20}4$/);
  await sluice.reload(`next_hop ${hop.url}\nwhitelisted_ip 127.0.0.1`);
  expect(await tries(sluice, 110, {})).toMatch(/^2+$/);
});

async function flood(nodes: Sluice[]) {
  const classes = await Promise.all(
    Array.from({ length: 30 }, (_, index) => tries(nodes[index % 2], 2, { to: address('popular') })),
  );
  return [classes.join('').replaceAll('4', '').length, hop.for(address('popular')).length];
}
const FLOODED = 'limit to:17:0.00001\nlimit to_ip:off\nlimit to_ip_from:off\nscan_threads 1';

test('two processes on one SQLite file, flooded at once, pass exactly the burst', async () => {
  const first = await start(FLOODED);
  expect(await flood([first, await start(FLOODED, first.home)])).toEqual([17, 17]);
});

describe('two nodes on one Redis', async () => {
  const redis = await startRedis();
  const settings = `${FLOODED}\nredis_url ${redis.url}\nredis_timeout 30`;
  const [one, other] = await Promise.all([start(settings), start(settings)]);
  async function required(sluice: Sluice) {
    await tries(sluice, 1, { to: address('postmaster'), data: note() });
    return /required=(\S+)/.exec(hop.deliveries.at(-1)?.data ?? '')?.[1];
  }

  test('flooded at once, pass exactly the burst', async () => expect(await flood([one, other])).toEqual([17, 17]));

  test('share prefs, also with commands in a home folder that has nothing yet', async () => {
    await one.prefs(address('postmaster'), 'required_score 7\n');
    await until(async () => (await required(other)) === '7.0');
    const home = scratch({ 'sluice.cf': `dns_available no\nredis_url ${redis.url}\nredis_timeout 30` });
    const printed = async (...args: string[]) => (await runSluice(home, args, { input: note() })).stdout;
    expect(await printed('prefs', 'list')).toBe('postmaster@example.org\n');
    expect(await printed('prefs', 'export', '-u', address('postmaster'))).toBe('required_score 7\n');
    expect(await printed('scan', '--json', '-u', address('postmaster'))).toContain('"required":7');
  });

  test('share what `sluice learn` teaches', async () => {
    await runSluice(one.home, ['learn', '--spam', '--user', address('ann')], { input: note() });
    const lessons = new SqliteLessons((await storeWith('', other.home)).db);
    expect(await until(() => [...lessons.since(address('ann'), 0)][0])).toMatchObject({ label: 'spam' });
  });

  test('say once that another Redis needs a restart', async () => {
    const warnings = () => one.log().filter(({ msg }) => msg.includes('at the next start'));
    await one.reload(`${SETTINGS}\n${settings}`);
    expect(warnings()).toEqual([]);
    await one.reload(`${SETTINGS}\nredis_url ${redis.url}/1`);
    expect(warnings()).toHaveLength(1);
  });

  test('pass mail while it is down, say so, and recover', async () => {
    const said = (pattern: RegExp) => other.log().some(({ msg }) => pattern.test(msg));
    await redis.stop();
    expect(await required(other)).toBe('7.0');
    expect(await tries(other, 18, { to: address('popular') })).toMatch(/^2{17}4$/);
    await until(() => said(/^Redis at .* is down/));
    expect(await runSluice(other.home, ['state'])).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/^Redis +redis:\S+ +down since 20\d\d-.*ECONNREFUSED/m),
    });
    await redis.start();
    await until(() => said(/is back/));
    expect(await other.command('state')).toMatch(/ up since /);
  });
});
