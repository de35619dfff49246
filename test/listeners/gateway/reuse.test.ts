// Connections to the next hop are kept, and nothing that happens to a kept one may cost a message.

import { beforeEach, describe, expect, test } from 'vitest';
import { startNextHop } from '../../support/next-hop.ts';
import { startSluice } from '../../support/sluice.ts';
import { note, SmtpClient } from '../../support/smtp-client.ts';
import { until } from '../../support/until.ts';

const sluice = await startSluice();

describe.each([[['PIPELINING']], [[]]])('with a next hop that offers %j', async (more) => {
  const hop = await startNextHop({ offers: ['XFORWARD NAME ADDR HELO', 'SIZE 5000', ...more] });
  let client: SmtpClient;
  beforeEach(async () => {
    await sluice.reload(`next_hop ${hop.url}\nnext_hop_timeout 1\nxforward_hosts 127.0.0.1`);
    hop.reset();
    client = await SmtpClient.connect(sluice.port());
    expect(await client.send()).toMatch(/^250/);
  });

  test('another client uses the connection, with nothing left of the last; then it is closed', async () => {
    await client.say('XFORWARD ADDR=192.0.2.1 NAME=a.example HELO=a.example');
    for (const line of ['MAIL FROM:<a@example.net>', 'RCPT TO:<bob@example.org>', 'RSET']) await client.say(line);
    await until(() => hop.commands.at(-1) === 'RSET');
    const other = await SmtpClient.connect(sluice.port());
    await other.say('XFORWARD ADDR=192.0.2.2');
    const before = hop.commands.length;
    expect(await other.send()).toMatch(/^250/);
    expect(hop.commands.slice(before, before + 3)).toEqual([
      'XFORWARD ADDR=192.0.2.2',
      'XFORWARD NAME=[UNAVAILABLE]',
      'XFORWARD HELO=[UNAVAILABLE]',
    ]);
    expect([hop.connections, hop.for('bob@example.org')]).toEqual([1, []]);
    await until(() => hop.commands.at(-1) === 'QUIT');
  });

  test.each([
    ['XFORWARD', 'drop'],
    ['MAIL', 'stall'],
    ['MAIL', '421 4.4.2 idle for too long'],
    ['MAIL', '550 5.7.1 too many messages on this connection'],
    ['RCPT', '421 4.7.0 too many errors'],
    ['DATA', 'drop'],
  ])('a kept connection that meets %s with %s is replaced, and the message arrives once', async (step, fault) => {
    let broken = false;
    hop.answer = (now) => {
      if (hop.connections > 1) return undefined;
      broken ||= now.startsWith(step);
      return broken ? fault : undefined;
    };
    expect(await client.send({ to: 'bob@example.org' })).toMatch(/^250/);
    expect([hop.connections, hop.for('bob@example.org').length]).toEqual([2, 1]);
  });

  test('a message whose answer is lost is not sent again', async () => {
    let copies = 0;
    hop.answer = (now) => (now.startsWith('. ') && ++copies ? 'drop' : undefined);
    expect([await client.send(), copies]).toEqual([expect.stringMatching(/^451/), 1]);
  });

  test('a connection is not kept after a refusal, and a refused sender leaves the answers in step', async () => {
    hop.answer = (now) => (now.includes('<nobody@') ? '550 5.1.1 unknown' : undefined);
    expect(await client.send({ to: 'nobody@example.org' })).toBe('550 5.1.1 unknown');
    const { recipients } = await client.transact({ from: 'nobody@example.net', to: ['a@example.org', 'b@x.example'] });
    expect([recipients, hop.connections]).toEqual([['550 5.1.1 unknown', '550 5.1.1 unknown'], 2]);
  });

  test('a connection carries a hundred messages, and no more', async () => {
    for (let count = 1; count <= 100; count++) await client.send();
    expect([hop.connections, hop.deliveries.length]).toEqual([2, 101]);
  });

  test("a message over the next hop's SIZE is refused without being sent", async () => {
    expect(await client.send({ data: note('word\n'.repeat(1000)) })).toMatch(/^552 5\.3\.4 .* 5000 bytes/);
    expect(hop.commands.filter((command) => command === 'DATA')).toHaveLength(1);
  });
});
