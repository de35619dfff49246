import fc from 'fast-check';
import { beforeEach, describe, expect, test } from 'vitest';
import { startNextHop } from '../../support/next-hop.ts';
import { startSluice } from '../../support/sluice.ts';
import { note, SmtpClient } from '../../support/smtp-client.ts';
import { until } from '../../support/until.ts';

const hop = await startNextHop();
const sluice = await startSluice(`
  next_hop ${hop.url}
  server_name filter.example.org
  max_message_size 100K
  max_envelope_recipients 3`);
let client: SmtpClient;

beforeEach(async () => {
  hop.reset();
  client = await SmtpClient.connect(sluice.port());
});

const bodyOf = (data = '') => data.slice(data.indexOf('\r\n\r\n') + 4);

describe('the message', () => {
  test('only gains headers, at the top, so that a signature still holds', async () => {
    const data = note();
    expect(await client.send({ data })).toMatch(/^250 2\.0\.0 taken/);
    const [delivered = ''] = hop.for('ann@example.org');
    expect(delivered.endsWith(data)).toBe(true);
    const added = delivered.slice(0, -data.length);
    expect(added).toMatch(/^(?:(?:X-Spam-[\w-]+:|Received:|\t).*\r\n)+$/);
    expect(added).toMatch(/^X-Spam-Status: No, /m);
    expect(added).toMatch(
      /^Received: from client\.example\.net \(localhost \[127\.0\.0\.1\]\)\r\n\tby filter\.example\.org \(Sluice\) with ESMTP id \w+;\r\n\t\w{3}, \d\d \w{3} \d{4} [\d:]{8} \+0000\r\n/m,
    );
  });

  test('loses the X-Spam headers that it came with', async () => {
    await client.send({ data: note('Hello', 'X-Spam-Flag: NO\nx-spam-status: No, score=-99\n') });
    expect(hop.for('ann@example.org')[0]).not.toMatch(/^X-Spam-Flag: NO|^x-spam-status: No, score=-99/im);
  });

  test.each([
    ['lines that start with a dot', '.\r\n..\r\n.x\r\n', '.\r\n..\r\n.x\r\n'],
    ['a dot between bare LFs', 'a\n.\nMAIL FROM:<x@example.net>\r\n', 'a\r\n.\r\nMAIL FROM:<x@example.net>\r\n'],
    ['a dot after a bare LF', 'a\n.\r\nb\r\n', 'a\r\n.\r\nb\r\n'],
    ['a dot before a bare LF', 'a\r\n.\nb\r\n', 'a\r\n.\r\nb\r\n'],
    ['a dot between bare CRs', 'a\r.\rb\r\n', 'a\r\n.\rb\r\n'],
    ['a dot after a bare CR', 'a\r.\r\nb\r\n', 'a\r\n.\r\nb\r\n'],
    ['a dot that the client doubled after a bare LF', 'a\n..b\r\n', 'a\r\n.b\r\n'],
    ['other bare CRs', 'a\rb\r.c\r\r\n', 'a\rb\r.c\r\r\n'],
    ['8-bit bytes, NUL and a long line', `\xe9\xff\0${'x'.repeat(5000)}\r\n`, `\xe9\xff\0${'x'.repeat(5000)}\r\n`],
  ])('stays one and the same with %s', async (_name, body, expected) => {
    expect(await client.send({ data: Buffer.from(`Subject: x\r\n\r\n${body}`, 'latin1') })).toMatch(/^250/);
    expect(await client.say('NOOP')).toBe('250 2.0.0 OK');
    expect(hop.deliveries.map(({ data }) => bodyOf(data))).toEqual([expected]);
  });

  test('keeps any body, line ends aside', async () => {
    const bodies = fc.string({ unit: fc.constantFrom('.', '.', '\r', '\n', '\r\n', 'a', '\xe9'), maxLength: 25 });
    const lines = (text: string) => text.split(/[\r\n]+/);
    await fc.assert(
      fc.asyncProperty(bodies, async (body) => {
        hop.reset();
        // Clients that send bare LFs, such as Python's, double the dots after them.
        const data = `Subject: x\r\n\r\n${body}\r\n`.replace(/(?<!\r)\n\.(?=\.)/g, '\n..');
        await client.send({ data: Buffer.from(data, 'latin1') });
        expect(hop.deliveries.map(({ data }) => lines(bodyOf(data)))).toEqual([lines(`${body}\r\n`)]);
      }),
    );
  });

  test.each(['Only a body\r\n', ' folded: onto ours\r\n'])('keeps %j out of the header', async (data) => {
    await client.send({ data });
    expect(bodyOf(hop.deliveries[0]?.data)).toBe(data);
  });

  test('gets 552 over the size limit, and the connection goes on', async () => {
    expect(client.offers).toMatch(/SIZE 102400/);
    expect(await client.send({ parameters: ' SIZE=102401' })).toMatch(/^552 5\.3\.4/);
    expect(await client.send({ data: note('0123456789\n'.repeat(20_000)) })).toMatch(/^552 5\.3\.4/);
    expect(await client.send()).toMatch(/^250/);
    expect(hop.deliveries).toHaveLength(1);
  });

  test('is not delivered if the client leaves half-way', async () => {
    for (const line of ['MAIL FROM:<a@example.net>', 'RCPT TO:<ann@example.org>', 'DATA']) await client.say(line);
    client.socket.end('Subject: half\r\n\r\nof a mess');
    await until(() => hop.commands.includes('RSET'));
    expect(hop.commands).not.toContain('DATA');
  });

  test('is refused when it has gone round in a loop', async () => {
    const stamp = (by: string) => `Received: from a (b [192.0.2.1]) by ${by}; Mon, 1 Jan 2024 00:00:00 +0000\n`;
    expect(await client.send({ data: note('Hi', stamp('other').repeat(49)) })).toMatch(/^250/);
    expect(await client.send({ data: note('Hi', stamp('other').repeat(50)) })).toMatch(/^554 5\.4\.6/);
    expect(await client.send({ data: note('Hi', stamp('filter.example.org (Sluice)').repeat(5)) })).toMatch(
      /^554 5\.4\.6/,
    );
  });
});

describe('the envelope', () => {
  test.each([
    'a+caf_=b=example.org@example.com',
    '"john smith"@example.com',
    '"a@b>\\"c"@example.com',
    'Dots..Twice.@Example.COM',
    'ann@xn--bcher-kva.example',
    'ann@under_score.example',
    'ann@[IPv6:2001:DB8:0::1]',
    'MAILER-DAEMON',
    `SRS0=${'x'.repeat(300)}@example.com`,
  ])('passes %s on unchanged', async (address) => {
    expect(await client.send({ from: address, to: address })).toMatch(/^250/);
    expect(hop.deliveries).toMatchObject([{ from: address, to: [address] }]);
    expect(hop.commands).toContain(`MAIL FROM:<${address}>`);
  });

  test('passes the null sender on', async () => {
    await client.send({ from: '' });
    expect(hop.commands).toContain('MAIL FROM:<>');
  });

  test('passes non-ASCII addresses on under SMTPUTF8, and says that a body is 8-bit', async () => {
    const to = ['ann@example.org', 'zoë@bücher.example'];
    await client.send({ from: 'josé@example.net', to, parameters: ' SMTPUTF8 BODY=8BITMIME' });
    expect(hop.commands).toContain('MAIL FROM:<josé@example.net> BODY=8BITMIME SMTPUTF8');
    await client.send({ to });
    expect(hop.commands).toContain('MAIL FROM:<carol@example.net> SMTPUTF8');
    expect(to.map((address) => hop.for(address).length)).toEqual([2, 2]);
  });

  test.each([
    '<a b@example.net>',
    '<a@b@example.net>',
    '<a\r@example.net>',
    '<"open@example.net>',
    '<\xe9@example.net>',
  ])('refuses the sender %j', async (path) => {
    client.socket.write(`MAIL FROM:${path}\r\n`, 'latin1');
    expect(await client.read()).toMatch(/^501 5\.1\.7/);
  });

  test('refuses a parameter whose promise it cannot keep, and passes over others', async () => {
    const client = await SmtpClient.connect(sluice.port());
    await client.startTls();
    for (const parameters of [' REQUIRETLS', ' HOLDFOR=60'])
      expect(await client.send({ parameters })).toMatch(/^555 5\.5\.4 [A-Z]+ is not supported/);
    expect(await client.send({ parameters: ' RET=HDRS AUTH=<> SMTPUTF8' })).toMatch(/^250/);
    expect(hop.deliveries.at(-1)?.data).toContain('(Sluice) with UTF8SMTPS id');
  });

  test.each([
    ['552 Too many recipients', '452 4.5.3 Too many recipients'],
    ['552 5.5.3 Too many recipients', '452 4.5.3 Too many recipients'],
    ['552 5.2.2 Mailbox full', '552 5.2.2 Mailbox full'],
    ['550 5.1.1 Empfänger unbekannt', '550 5.1.1 Empf?nger unbekannt'],
  ])("passes on the next hop's %s to RCPT as %s", async (said, passed) => {
    hop.answer = (step) => (step.startsWith('RCPT') ? said : undefined);
    expect(await (await SmtpClient.connect(sluice.port())).send()).toBe(passed);
  });

  test('asks for another transaction past the limit on recipients', async () => {
    const { recipients } = await client.transact({ to: ['a@x.test', 'b@x.test', 'c@x.test', 'd@x.test'] });
    expect(recipients.map((answer) => answer.slice(0, 3))).toEqual(['250', '250', '250', '452']);
    expect(hop.deliveries).toMatchObject([{ to: ['a@x.test', 'b@x.test', 'c@x.test'] }]);
  });

  test('may be pipelined, and the connection to the next hop is used again', async () => {
    hop.hangUp();
    client.socket.write('MAIL FROM:<a@example.net>\r\nRCPT TO:<ann@example.org>\r\nDATA\r\n');
    expect([await client.read(), await client.read(), await client.read()].join()).toMatch(/^250.*,250.*,354/);
    client.socket.write(`${note()}.\r\nMAIL FROM:<b@example.net>\r\nRCPT TO:<bob@example.org>\r\nDATA\r\n`);
    for (const code of ['250', '250', '250', '354']) expect(await client.read()).toMatch(code);
    client.writeData(note());
    await client.read();
    expect(hop.deliveries.map(({ from }) => from)).toEqual(['a@example.net', 'b@example.net']);
    expect(hop.connections).toBe(1);
  });
});

test('offers its extensions, and no login', () => {
  const offers = client.offers
    .split('\r\n')
    .slice(1)
    .map((line) => line.slice(4).split(' ')[0]);
  expect(offers.sort()).toEqual(['8BITMIME', 'ENHANCEDSTATUSCODES', 'PIPELINING', 'SIZE', 'SMTPUTF8', 'STARTTLS']);
});

test('offers STARTTLS with a certificate of its own, and says so in the Received line', async () => {
  expect((await client.startTls())?.subject).toBe('CN=filter.example.org');
  await client.send();
  expect(hop.deliveries[0]?.data).toContain('with ESMTPS id');
});

test('does not let a HELO name pose as the rest of the Received line', async () => {
  await client.hello('x([10.0.0.1]);by');
  await client.send();
  expect(hop.deliveries[0]?.data).toContain('Received: from x__10.0.0.1___by (localhost [127.0.0.1])');
});

test('logs a verdict and puts it in the history, without the body', async () => {
  await client.send({ to: 'Dora+news@Example.org', data: note('The secret is 4711.') });
  const [entry] = await until(async () => {
    const entries = await sluice.history('--user', 'dora@example.org');
    return entries.length > 0 && entries;
  });
  expect(entry).toMatchObject({
    way: 'gateway',
    client: '127.0.0.1',
    sender: 'carol@example.net',
    recipient: 'Dora+news@Example.org',
    author: 'Carol <carol@example.net>',
    outcome: 'delivered',
    verdict: { spam: false, required: 5 },
  });
  expect(hop.deliveries[0]?.data).toContain(`id ${entry.reference};`);
  expect(sluice.log()).toContainEqual(expect.objectContaining({ reference: entry.reference, outcome: 'delivered' }));
  expect(sluice.output.stderr + JSON.stringify(entry)).not.toContain('secret');
});
