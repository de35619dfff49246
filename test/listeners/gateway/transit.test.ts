import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toFile, toWire } from '../../../main/smtp/wire.ts';
import { startNextHop } from '../../support/next-hop.ts';
import { startSluice } from '../../support/sluice.ts';
import { note, SmtpClient } from '../../support/smtp-client.ts';
import { until } from '../../support/until.ts';

test('a message is converted alike wherever its parts and pieces end', () => {
  const text = fc.string({ unit: fc.constantFrom('\r', '\n', '.', 'a') });
  const joined = (pieces: Iterable<Buffer>) => Buffer.concat([...pieces]).toString();
  fc.assert(
    fc.property(fc.array(text, { maxLength: 3 }), fc.option(fc.nat(8)), (texts, short) => {
      const lead = short === null ? '' : 'a'.repeat(2 ** 18 - short);
      const parts = [lead + (texts[0] ?? ''), ...texts.slice(1)].map((part) => Buffer.from(part));
      const whole = parts.join('');
      const lines = whole.replace(/\r(?=\.(?:[\r\n]|$))|\r?\n/g, '\r\n').replace(/(^|\n)\./g, '$1..');
      const wire = `${lines}${/(?:^|\n)$/.test(whole) ? '' : '\r\n'}.\r\n`;
      return joined(toWire(parts)) === wire && joined(toFile(parts)) === whole.replace(/(?<!\r)\r\n/g, '\n');
    }),
    { numRuns: 200 },
  );
});

test('past max_mail_in_transit large mail is deferred and small mail flows, until there is room again', async () => {
  const hop = await startNextHop();
  const sluice = await startSluice(`next_hop ${hop.url}\nmax_mail_in_transit 300K`);
  const body = `.${'x'.repeat(70)}\n`.repeat(9000);
  const [first, second] = [
    await SmtpClient.connect(sluice.port()),
    await SmtpClient.connect(sluice.port('lmtp'), { lmtp: true }),
  ];
  const large = () => second.send({ data: note(body) });

  let goOn: (() => void) | undefined;
  hop.answer = (step) =>
    step === '. slow@example.org' ? new Promise((resolve) => (goOn = () => resolve(undefined))) : undefined;
  const slow = first.send({ to: 'slow@example.org', data: note(body) });
  await until(() => goOn);
  expect([await large(), await second.send()]).toEqual([expect.stringMatching(/^452 4\.3\.1/), '250 2.0.0 taken']);
  goOn?.();
  expect([await slow, await large()]).toEqual(['250 2.0.0 taken', '250 2.0.0 taken']);
  expect(hop.for('slow@example.org')[0].endsWith(`\r\n\r\n${body.replaceAll('\n', '\r\n')}\r\n`)).toBe(true);

  // Of two uploads at once either may lose, so this is tried until the unfinished one holds the room.
  await until(async () => {
    const leaving = await SmtpClient.connect(sluice.port());
    for (const line of ['MAIL FROM:<a@b>', 'RCPT TO:<gone@example.org>', 'DATA']) await leaving.say(line);
    await new Promise((resolve) => leaving.socket.write(note(body), resolve));
    await second.send();
    return large()
      .then((answer) => answer.startsWith('452'))
      .finally(() => leaving.close());
  });
  await until(async () => /^250/.test(await large()));
});
