// Recipients of one message whose verdicts, or whose answers from the next hop, differ.

import fc from 'fast-check';
import { beforeEach, describe, expect, test } from 'vitest';
import { startNextHop } from '../../support/next-hop.ts';
import { startSluice } from '../../support/sluice.ts';
import { note, SmtpClient } from '../../support/smtp-client.ts';
import { until } from '../../support/until.ts';

const [ANN, BOB, CAT, STRICT, LENIENT] = ['ann', 'bob', 'cat', 'strict', 'lenient'].map(
  (name) => `${name}@example.org`,
);
const SETTINGS = 'body TEST_BAIT /test bait/\nscore TEST_BAIT 50';
const codes = (answers: string[]) => answers.map((answer) => answer.slice(0, 3));

/** Does what a mail server does: tries again for each recipient until they have had a final answer. */
async function sendUntilDone(client: SmtpClient, to: string[], data: string) {
  const final = new Map<string, string>();
  for (let tries = 0; final.size < to.length; tries++) {
    expect(tries).toBeLessThan(30);
    const waiting = to.filter((address) => !final.has(address));
    const { recipients, message } = await client.transact({ to: waiting, data });
    for (const [index, address] of waiting.entries()) {
      const answer = recipients[index].startsWith('250')
        ? client.lmtp
          ? message.shift()
          : message[0]
        : recipients[index];
      if (!answer.startsWith('4')) final.set(address, answer.slice(0, 3));
    }
  }
  return to.map((address) => final.get(address));
}

describe.each(['smtp', 'lmtp'])('towards an %s next hop', async (protocol) => {
  const hop = await startNextHop({ lmtp: protocol === 'lmtp' });
  const sluice = await startSluice(`${SETTINGS}\nnext_hop ${hop.url}`);
  await sluice.prefs(BOB, 'required_score 7');
  beforeEach(() => hop.reset());

  test('those with the same markup share a copy', async () => {
    await (await SmtpClient.connect(sluice.port())).send({ to: [ANN, BOB, CAT] });
    expect(hop.deliveries.map(({ to }) => to)).toEqual([[ANN, CAT], [BOB]]);
  });

  test('the sender hears of each refusal', async () => {
    const refusals = { [`RCPT TO:<${BOB}>`]: '550 5.1.1 no Bob here', [`RCPT TO:<${CAT}>`]: '450-try\r\n450 later' };
    hop.answer = (step) => refusals[step];
    const { recipients, message } = await (await SmtpClient.connect(sluice.port())).transact({ to: [BOB, ANN, CAT] });
    expect(recipients).toEqual(['550 5.1.1 no Bob here', expect.stringMatching(/^250/), '450 4.0.0 try later']);
    expect(codes(message)).toEqual(['250']);
    expect(hop.deliveries.map(({ to }) => to)).toEqual([[ANN]]);
  });

  test('whatever it answers, each has the message once if the sender was told so, and otherwise not at all', async () => {
    const clients = [
      await SmtpClient.connect(sluice.port()),
      await SmtpClient.connect(sluice.port('lmtp'), { lmtp: true }),
    ];
    const faults = fc.array(
      fc.constantFrom(...Array(9).fill(undefined), '450 4.0.0 busy', '550 5.0.0 no', '421 4.0.0 bye', 'drop'),
      {
        maxLength: 25,
        size: 'max',
      },
    );
    await fc.assert(
      fc.asyncProperty(
        fc.nat(1),
        fc.shuffledSubarray([ANN, BOB, CAT], { minLength: 1 }),
        faults,
        async (way, to, script) => {
          hop.reset();
          const left = [...script];
          hop.answer = (step) => (/^(?:MAIL|RCPT|DATA|\.)/.test(step) ? left.shift() : undefined);
          const told = await sendUntilDone(clients[way], to, note());
          expect(to.map((address) => hop.for(address).length)).toEqual(told.map((code) => (code === '250' ? 1 : 0)));
          if (!script.includes('550 5.0.0 no')) expect(told).toEqual(to.map(() => '250'));
        },
      ),
      { numRuns: 150 },
    );
  });
});

describe('a retry', () => {
  test('is recognised after a restart and with new trace fields, but a later resend is delivered', async () => {
    const hop = await startNextHop({ lmtp: true });
    const first = await startSluice(`next_hop ${hop.url}`);
    const data = note();
    hop.answer = (step) => (step === `. ${BOB}` ? '452 4.2.2 full' : undefined);
    expect(await (await SmtpClient.connect(first.port())).send({ to: [ANN, BOB], data })).toMatch(/^451/);
    await first.stop('SIGKILL');

    hop.answer = () => undefined;
    const client = await SmtpClient.connect((await startSluice(`next_hop ${hop.url}`, { home: first.home })).port());
    expect(await sendUntilDone(client, [ANN, BOB], `Received: by other; today\r\n${data}`)).toEqual(['250', '250']);
    expect([hop.for(ANN).length, hop.for(BOB).length]).toEqual([1, 1]);
    expect(codes((await client.transact({ to: [ANN, BOB], data })).recipients)).toEqual(['250', '250']);
    expect([hop.for(ANN).length, hop.for(BOB).length]).toEqual([2, 2]);
  });

  test('is recognised if the client left before it heard that the message was delivered', async () => {
    const hop = await startNextHop();
    const sluice = await startSluice(`next_hop ${hop.url}\nmax_connections 1`);
    const [data, impatient] = [note(), await SmtpClient.connect(sluice.port())];
    let client: SmtpClient | undefined;
    hop.answer = async (step) => {
      if (!step.startsWith('.') || client) return undefined;
      impatient.close();
      // There is room for another client only once Sluice has seen the first go.
      client = await until(async () => {
        const next = await SmtpClient.connect(sluice.port());
        return next.greeting.startsWith('220') && next;
      });
    };
    await impatient.send({ data });
    await until(() => sluice.log().some(({ outcome }) => outcome === 'delivered'));
    expect(await client?.send({ data })).toMatch(/^250/);
    expect(hop.deliveries).toHaveLength(1);
  });
});

describe('reject_score', async () => {
  const hop = await startNextHop();
  const sluice = await startSluice(`${SETTINGS}\nnext_hop ${hop.url}`);
  await sluice.prefs(STRICT, 'reject_score 20');
  await sluice.prefs(LENIENT, 'reject_score 20\nrequired_score 100');
  beforeEach(() => hop.reset());
  const spam = () => note('This is test bait.');

  test('is off by default', async () => {
    expect(await (await SmtpClient.connect(sluice.port())).send({ data: spam() })).toMatch(/^250/);
    expect(hop.for(ANN)[0]).toMatch(/^X-Spam-Flag: YES/m);
  });

  test('refuses spam, and nothing else', async () => {
    const client = await SmtpClient.connect(sluice.port());
    expect(await client.send({ to: STRICT, data: spam() })).toMatch(/^550 5\.7\.1/);
    expect(await client.send({ to: STRICT })).toMatch(/^250/);
    expect(await client.send({ to: LENIENT, data: spam() })).toMatch(/^250/);
    expect(hop.deliveries).toHaveLength(2);
  });

  test('splits an SMTP transaction between those who set it differently', async () => {
    const client = await SmtpClient.connect(sluice.port());
    expect(await sendUntilDone(client, [STRICT, ANN], spam())).toEqual(['550', '250']);
    expect(hop.deliveries.map(({ to }) => to)).toEqual([[ANN]]);
  });

  test('gives way to tagging where one SMTP reply must serve different verdicts', async () => {
    const client = await SmtpClient.connect(sluice.port());
    expect(await client.send({ to: [STRICT, LENIENT], data: spam() })).toMatch(/^250/);
    expect([STRICT, LENIENT].map((to) => /^X-Spam-Status: (\w+)/m.exec(hop.for(to)[0])?.[1])).toEqual(['Yes', 'No']);
  });

  test('holds for each recipient on LMTP', async () => {
    const client = await SmtpClient.connect(sluice.port('lmtp'), { lmtp: true });
    expect(codes((await client.transact({ to: [ANN, STRICT, LENIENT], data: spam() })).message)).toEqual([
      '250',
      '550',
      '250',
    ]);
    expect(hop.for(STRICT)).toEqual([]);
  });
});
