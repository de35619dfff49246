import { once } from 'node:events';
import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { headOf, readCommand } from '../../../main/listeners/imap-proxy/command.ts';
import { Responses } from '../../../main/listeners/imap-proxy/responses.ts';
import { Closed, ImapStream } from '../../../main/listeners/imap-proxy/stream.ts';
import { PASSWORD } from '../../support/dovecot.ts';
import { ImapClient } from '../../support/imap-client.ts';
import { mail, QUICK, startWorld } from '../../support/mailbox.ts';
import { startSluice } from '../../support/sluice.ts';
import { damaged, inPackets, packetSizes, runs, soupOf } from '../../support/wire-fuzz.ts';

const noise = soupOf([...' "\\(){}[]~+*%/\r\n\0', '\r\n', '{1}', '{2+}\r\n', '0'.repeat(40)], 4);

function wireOf(packets: Buffer[]) {
  const written: Buffer[] = [];
  const socket = new Duplex({
    read: () => void socket.push(packets.shift() ?? null),
    write(chunk, _encoding, done) {
      written.push(chunk);
      done();
    },
  });
  return { stream: new ImapStream(socket as Socket), written: () => Buffer.concat(written).toString('latin1') };
}

test('the words of a command are read back, however they are quoted and cut into packets', async () => {
  const word = fc.tuple(noise, fc.constantFrom('quoted', '', '+'), fc.constantFrom('', '0', '0'.repeat(40)));
  await fc.assert(
    fc.asyncProperty(fc.array(word, { maxLength: 4 }), packetSizes, async (words, sizes) => {
      const spelt = words.map(([text, form, zeros]) =>
        form === 'quoted' && !/[\r\n]/.test(text)
          ? ` "${text.replace(/["\\]/g, '\\$&')}"`
          : ` {${zeros}${text.length}${form === '+' ? '+' : ''}}\r\n${text}`,
      );
      const { stream } = wireOf(inPackets(`a LOGIN${spelt.join('')}\r\nb NOOP\r\n`, sizes));
      const first = await stream.line(1000);
      const command = await readCommand(stream, headOf(first), first, () => {});
      expect([command.words, String(await stream.line(1000))]).toEqual([words.map(([text]) => text), 'b NOOP\r\n']);
    }),
    runs(1000),
  );
});

test("responses pass byte for byte, and nothing in a literal is taken for the server's word", async () => {
  const inside = soupOf(['\r\n', 'a OK done\r\n', '* CAPABILITY QRESYNC\r\n', '{3}', '+ ', 'x'.repeat(65_520)], 5);
  const line = inside.map((text) => text.replace(/[\r\n]/g, ''));
  const response = fc.oneof(
    fc.tuple(line, inside).map(([before, text]) => `* 1 FETCH (${before} ~{${text.length}}\r\n${text})\r\n`),
    line.map((text) => `* OK ${text}\r\n`),
    line.map((text) => `b NO ${text}\r\n`),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(response, { maxLength: 4 }), packetSizes, async (responses, sizes) => {
      const stream = responses.join('');
      const [server, client] = [wireOf(inPackets(stream, stream.length > 5000 ? [...sizes, 9000] : sizes)), wireOf([])];
      const relay = new Responses(server.stream, client.stream, undefined as never, () => {});
      relay.pending.push({ tag: 'a', name: 'FETCH' });
      await expect(relay.run()).rejects.toThrow(Closed);
      expect([client.written() === stream, relay.pending.length]).toEqual([true, 1]);
    }),
    runs(300),
  );
});

test('the proxy sees any dialogue to its end, and the mail stays as it was', async () => {
  const world = await startWorld();
  const user = await world.newUser();
  await user.imap.append('INBOX', mail('kept'));
  const before = user.files('INBOX').map(({ text }) => text);
  const upstream = `imap_upstream imap://127.0.0.1:${world.dovecot.imapPort}`;
  const sluice = await startSluice(`${QUICK}${upstream}\nimap_timeout 5`, { home: world.home });
  const commands = [
    ...['SELECT INBOX', 'EXAMINE {5+}\r\nINBOX', 'STATUS INBOX (MESSAGES)', 'NOOP', 'IDLE\r\nDONE', 'UNSELECT'],
    ...['UID FETCH 1:* (FLAGS BODY.PEEK[])', 'SEARCH TEXT {4}\r\nkept', 'APPEND Archive {4+}\r\na\r\nb', 'ID NIL'],
    ...['ENABLE CONDSTORE QRESYNC', 'COMPRESS DEFLATE', 'LIST "" "*"', 'CAPABILITY', 'AUTHENTICATE PLAIN\r\n*'],
  ].map((command, index) => `t${index} ${command}`);
  await fc.assert(
    fc.asyncProperty(fc.array(damaged(commands, noise), { maxLength: 6 }), fc.nat(4), async (dialogue, logsIn) => {
      const client = await ImapClient.connect(sluice.port('imap'));
      if (logsIn) await client.ok(`LOGIN ${user.name} "${PASSWORD}"`);
      client.socket.end(`${dialogue.join('\r\n')}\r\nz LOGOUT\r\n`, 'latin1');
      await once(client.socket, 'close');
      expect(client.heard.join('\n')).not.toMatch(
        /Silent for too long|CAPABILITY .*(?:QRESYNC|COMPRESS)|ENABLED .*QRES/,
      );
    }),
    { ...runs(120), examples: ['a EXAMINE {}', '] SELECT INBOX'].map((line) => [[line], 1]) },
  );
  expect(user.files('INBOX').map(({ text }) => text)).toEqual(before);
  expect(sluice.log().filter(({ level }) => level === 'error')).toEqual([]);
}, 600_000);
