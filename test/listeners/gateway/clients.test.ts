// Who the client is, and whom it may send to.

import { afterAll, beforeEach, describe, expect, test } from 'vitest';
import { Config } from '../../../core/config/config.ts';
import { parseConfig } from '../../../core/directives/parser.ts';
import { withName } from '../../../main/listeners/gateway/reverse-dns.ts';
import { startDnsMock } from '../../support/dns-mock.ts';
import { startNextHop } from '../../support/next-hop.ts';
import { startSluice } from '../../support/sluice.ts';
import { note, SmtpClient } from '../../support/smtp-client.ts';

const [MTA, PROXY, BALANCER] = ['127.0.1.1', '127.0.2.1', '127.0.3.1'];
const hop = await startNextHop({ offers: ['XFORWARD NAME ADDR HELO'] });
const dns = await startDnsMock();
afterAll(dns.stop);
const SETTINGS = `
  next_hop ${hop.url}
  xforward_hosts 127.0.1.0/24
  xclient_hosts ${PROXY}
  proxy_protocol_hosts ${BALANCER}
  fold_headers 0
  add_header all Outside _RELAYSUNTRUSTED_`;
const sluice = await startSluice(`${SETTINGS}\nlocal_domains example.org, .example.com bücher.example`);
const connect = (options = {}) => SmtpClient.connect(sluice.port(), options);
const last = () => hop.deliveries.at(-1)?.data ?? '';
const outsiders = () => [...(/^X-Spam-Outside:.*/m.exec(last())?.[0] ?? '').matchAll(/ip=(\S+)/g)].map(([, ip]) => ip);
beforeEach(() => hop.reset());

describe('the real client', () => {
  test('is not for just anyone to name', async () => {
    const client = await connect();
    expect(client.offers).not.toMatch(/XCLIENT|XFORWARD/);
    for (const line of ['XCLIENT ADDR=192.0.2.1', 'XFORWARD ADDR=192.0.2.1', 'PROXY TCP4 192.0.2.1 192.0.2.2 1 2'])
      expect(await client.say(line)).toMatch(/^5/);
    await client.send();
    expect(last()).not.toContain('192.0.2.1');
  });

  test('comes from XCLIENT, once, and is passed on', async () => {
    const client = await connect({ localAddress: PROXY });
    expect(await client.say('XCLIENT ADDR=IPV6:2001:db8::1 NAME=far.example HELO=hi.example LOGIN=x')).toMatch(/^220/);
    await client.hello();
    expect(await client.say('XCLIENT ADDR=127.0.0.1')).toMatch(/^550/);
    await client.send();
    expect(last()).toContain('Received: from hi.example (far.example [IPv6:2001:db8::1])');
    expect(hop.commands).toContain('XFORWARD ADDR=IPV6:2001:db8::1');
  });

  test('comes from a PROXY header', async () => {
    await (await connect({ localAddress: BALANCER, first: 'PROXY TCP4 198.18.0.9 192.0.2.2 4000 25\r\n' })).send();
    expect(last()).toContain('Received: from client.example.net (unknown [198.18.0.9])');
    expect(outsiders()).toEqual(['198.18.0.9']);
  });

  test("is counted once where a mail server has recorded it, and that server's line is believed", async () => {
    const client = await connect({ localAddress: MTA });
    await client.say('XFORWARD NAME=far.example ADDR=198.18.0.7');
    await client.say('XFORWARD HELO=[UNAVAILABLE] PROTO=ESMTP');
    const line =
      'Received: from hi (far.example [198.18.0.7])\r\n\tby mx.example.org (Postfix) with ESMTP id 1A; Mon, 1 Jan 2024 00:00:00 +0000\r\n';
    expect(await client.send({ data: line + note() })).toMatch(/^250/);
    expect(last()).toMatch(/^Received: by \S+ \(Sluice\)/m);
    expect(outsiders()).toEqual(['198.18.0.7']);
  });

  test('from XFORWARD is recorded where nobody else did, and holds for one message', async () => {
    const client = await connect({ localAddress: MTA });
    expect(await client.say('XFORWARD ADDR=nonsense')).toMatch(/^501/);
    await client.say('XFORWARD ADDR=198.18.0.8 HELO=a+0D+0AX:b');
    await client.send();
    expect(last()).toContain('Received: from a__X_b (unknown [198.18.0.8])');
    await client.send();
    expect(last()).toContain(`Received: from client.example.net (localhost [${MTA}])`);
  });

  test('has a name only if that name leads back to it, and DNS is on', async () => {
    dns.reset(
      '1.2.0.192.in-addr.arpa PTR true.example\n2.2.0.192.in-addr.arpa PTR true.example\ntrue.example A 192.0.2.1',
    );
    async function nameOf(address: string, more = '') {
      const config = new Config();
      parseConfig(config, [{ file: 'cf', text: `dns_server ${dns.address}\n${more}` }], 'admin');
      return (await withName({ address, protocol: 'SMTP' }, config)).name;
    }
    expect([await nameOf('192.0.2.1', 'dns_available no'), dns.queries.length]).toEqual([undefined, 0]);
    expect([await nameOf('192.0.2.1'), await nameOf('192.0.2.2'), await nameOf('2001:db8::1')]).toEqual([
      'true.example',
      undefined,
      undefined,
    ]);
  });
});

describe('relaying', () => {
  test.each(['a@example.org', 'a@EXAMPLE.ORG.', 'a@x.y.example.com', 'a@xn--bcher-kva.example', 'Postmaster'])(
    'takes %s',
    async (to) => expect(await (await connect()).send({ to })).toMatch(/^250/),
  );

  test.each([
    'a@example.net',
    'a@sub.example.org',
    'a@example.com',
    'a@badexample.org',
    'a%example.net@example.org',
    'example.net!a@example.org',
    '"a@example.net"@example.org',
    '@example.org:a@example.net',
    'a@example.net,.example.com',
    'a@[127.0.0.1]',
    'a',
  ])('refuses %s', async (to) => {
    expect(await (await connect()).send({ to })).toMatch(/^550 5\.7\.1/);
    expect(hop.commands.filter((line) => line.startsWith('RCPT'))).toEqual([]);
  });

  test('without local_domains is for this machine alone, even behind a proxy', async () => {
    await sluice.reload(SETTINGS);
    expect(await (await connect()).send({ to: 'a@example.net' })).toMatch(/^250/);
    const outsider = await connect({ localAddress: BALANCER, first: 'PROXY TCP4 192.0.2.9 192.0.2.2 4000 25\r\n' });
    expect(await outsider.send()).toMatch(/^451 4\.3\.5/);
  });
});

test('looks the real client up in DNS lists, and logs a list that refuses the resolver', async () => {
  dns.reset('9.0.18.198.bl.test A 127.0.0.2\n*.zen.spamhaus.org A 127.255.255.254');
  await sluice.reload(`${SETTINGS}
    local_domains example.org
    dns_available yes
    dns_server ${dns.address}
    header TEST_LISTED eval:check_rbl('a', 'bl.test.')
    header TEST_REFUSED eval:check_rbl('b', 'zen.spamhaus.org.')`);
  await (await connect({ localAddress: BALANCER, first: 'PROXY TCP4 198.18.0.9 192.0.2.2 4000 25\r\n' })).send();
  expect(last()).toContain('TEST_LISTED');
  expect(last()).not.toContain('TEST_REFUSED');
  await sluice.waitFor(() => sluice.log().some(({ level, msg }) => level === 'warn' && msg.includes('spamhaus')));
});
