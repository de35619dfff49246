import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readRequest } from '../../../main/listeners/spamd/request.ts';
import { SpamdError } from '../../../main/listeners/spamd/status.ts';
import { MemoryBudget } from '../../../main/net/memory-budget.ts';
import { startSluice } from '../../support/sluice.ts';
import { request, talk } from '../../support/spamd-client.ts';
import { damaged, inPackets, packetSizes, runs, soupOf } from '../../support/wire-fuzz.ts';

const LIMIT = 300;
const MESSAGE = 'Subject: a\r\n\r\nb\r\n';
const zlib = (text: string) => deflateSync(Buffer.from(text, 'latin1')).toString('latin1');
const noise = soupOf([...' :\r\n\0-9', '\r\n', 'Content-length: ', 'User: ', '__proto__', 'x'.repeat(9000)], 4);
const requests = damaged(
  [
    ...['CHECK', 'SYMBOLS', 'REPORT', 'PROCESS', 'HEADERS'].map((verb) => request(verb, MESSAGE, { User: 'ann' })),
    request('TELL', MESSAGE, { User: 'ann', Set: 'local', 'Message-class': 'spam' }),
    request('CHECK', zlib(MESSAGE), { Compress: 'zlib' }),
    request('CHECK', zlib('a'.repeat(LIMIT + 1)), { Compress: 'zlib' }),
    ...['PROCESS SPAMC/1.0\r\n', 'HEADERS SPAMC/1.5\r\n\r\n'].map((start) => start + MESSAGE),
    'PING SPAMC/1.5\r\n',
  ],
  noise,
);

function read(bytes: string, sizes: number[]) {
  async function* packets() {
    yield* inPackets(bytes, sizes);
  }
  return readRequest(packets(), LIMIT, new MemoryBudget(0)).catch((error) => {
    if (error instanceof SpamdError) return error;
    throw error;
  });
}

test('a message is read byte for byte, plain or compressed, however it is cut into packets', async () => {
  await fc.assert(
    fc.asyncProperty(soupOf(['\r\n', '\n', 'a'], 40), fc.boolean(), packetSizes, async (message, packed, sizes) => {
      const bytes = packed ? request('CHECK', zlib(message), { Compress: 'zlib' }) : request('CHECK', message);
      expect(await read(bytes, sizes)).toMatchObject({ message: Buffer.from(message, 'latin1') });
    }),
    runs(500),
  );
});

test('a damaged request gets a status, or gives a message that is whole and within the limit', async () => {
  await fc.assert(
    fc.asyncProperty(requests, packetSizes, async (bytes, sizes) => {
      const result = await read(bytes, sizes);
      if (result instanceof SpamdError) return void expect(result.line).toMatch(/^SPAMD\/1\.0 (?:65|76) [ -~]+\r\n$/);
      const { message, headers } = result;
      expect(message.length).toBeLessThanOrEqual(LIMIT);
      if (!headers.has('compress'))
        expect(message.length).toBe(Number(headers.get('content-length') ?? message.length));
    }),
    runs(1500),
  );
});

test('the listener answers any request, with a length that is true, and never with a fault of its own', async () => {
  const sluice = await startSluice('listen spamd 127.0.0.1:0\nspamd_allow_tell 1');
  await fc.assert(
    fc.asyncProperty(requests, async (bytes) => {
      const reply = await talk(sluice.port('spamd'), bytes);
      expect(reply).toMatch(/^SPAMD\/1\.\d (?:0|65|76|77) [ -~]+\r\n/);
      const [, length, content] = /^.*\r\nContent-length: (\d+)\r\n(?:.+\r\n)*?\r\n([\s\S]*)$/.exec(reply) ?? [];
      expect(content?.length).toBe(length && Number(length));
    }),
    runs(200),
  );
  expect(sluice.log().filter(({ level }) => level === 'error')).toEqual([]);
}, 600_000);
