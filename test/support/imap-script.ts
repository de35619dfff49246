// An IMAP server with no mail, for answers that only a provider gives.

import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { createInterface } from 'node:readline';
import { stopAtEnd } from './cleanup.ts';

/** `answer` gives a command's result without its tag, `stall` to say nothing, or undefined for OK. */
export async function startImapScript(answer: (command: string) => string | undefined) {
  const server = createServer((socket) => {
    stopAtEnd(() => socket.destroy());
    socket.on('error', () => {}).write('* OK [CAPABILITY IMAP4rev1] ready\r\n');
    let unfinished = '';
    createInterface({ input: socket })
      .on('error', () => {})
      .on('line', (line) => {
        unfinished += line;
        if (/\{\d+\}$/.test(line)) return void socket.write('+ go on\r\n');
        const [, tag, command] = /^(\S*) ?(.*)/.exec(unfinished) ?? [];
        unfinished = '';
        if (command === 'CAPABILITY') socket.write('* CAPABILITY IMAP4rev1\r\n');
        const result = answer(command) ?? 'OK done';
        if (result !== 'stall') socket.write(`${tag} ${result}\r\n`);
      });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  stopAtEnd(() => server.close());
  return { host: '127.0.0.1', port: (server.address() as AddressInfo).port, implicitTls: false };
}
