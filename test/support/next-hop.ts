// A next hop that misbehaves on demand, and keeps every byte that it is sent.

import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { stopAtEnd } from './cleanup.ts';

interface Delivery {
  from: string;
  to: string[];
  /** With dots undoubled, a character for each byte. */
  data: string;
}

/** A reply, `drop` to hang up, `stall` to say nothing, or undefined for the usual answer. */
type Scripted = string | undefined;

/**
 * `answer` is asked about `CONNECT`, each command, and the message as `. recipient`:
 * once on SMTP, and once for each recipient on LMTP.
 */
export async function startNextHop({ lmtp = false, offers = ['8BITMIME', 'SMTPUTF8'] } = {}) {
  const sockets = new Set<Socket>();
  const hop = {
    url: '',
    commands: [] as string[],
    deliveries: [] as Delivery[],
    connections: 0,
    answer: (_step: string): Scripted | Promise<Scripted> => undefined,
    for: (recipient: string) => hop.deliveries.filter(({ to }) => to.includes(recipient)).map(({ data }) => data),
    hangUp() {
      for (const socket of sockets) socket.destroy();
    },
    reset() {
      Object.assign(hop, { commands: [], deliveries: [], connections: 0, answer: () => undefined });
    },
  };

  async function serve(socket: Socket) {
    let [unread, from, to, inData] = ['', '', [] as string[], false];
    async function respond(step: string, usual: string) {
      const answer = (await hop.answer(step)) ?? usual;
      if (answer === 'drop') socket.destroy();
      else if (answer !== 'stall') socket.write(`${answer}\r\n`);
      return /^[23]/.test(answer);
    }
    async function onMessage(data: string) {
      const delivery: Delivery = { from, to: [], data: data.replace(/(^|\r\n)\./g, '$1') };
      for (const group of lmtp ? to.map((one) => [one]) : [to])
        if (await respond(`. ${group[0]}`, '250 2.0.0 taken')) delivery.to.push(...group);
      if (delivery.to.length > 0) hop.deliveries.push(delivery);
    }
    async function onCommand(line: string) {
      hop.commands.push(line);
      const address = /<(.*)>/.exec(line)?.[1] ?? '';
      if (/^[EL]HLO/.test(line)) await respond(line, `250-${['hop.test', ...offers].join('\r\n250-')}\r\n250 HELP`);
      else if (line === 'DATA') inData = await respond(line, '354 go on');
      else if (line.startsWith('AUTH ')) await respond(line, '235 2.7.0 welcome');
      else if (line === 'QUIT') socket.end('221 bye\r\n');
      else if (!(await respond(line, '250 2.0.0 ok'))) return;
      else if (line.startsWith('MAIL')) [from, to] = [address, []];
      else if (line.startsWith('RCPT')) to.push(address);
    }

    await respond('CONNECT', '220 hop.test');
    for await (const chunk of socket.setEncoding('latin1')) {
      unread += chunk;
      for (;;) {
        const end = unread.indexOf(inData ? '\r\n.\r\n' : '\r\n');
        if (end < 0) break;
        const [text, wasData] = [unread.slice(0, end), inData];
        [unread, inData] = [unread.slice(end + (wasData ? 5 : 2)), false];
        await (wasData ? onMessage(`${text}\r\n`) : onCommand(Buffer.from(text, 'latin1').toString()));
      }
    }
  }

  const server = createServer({ noDelay: true }, (socket) => {
    hop.connections++;
    sockets.add(socket.on('error', () => {}).on('close', () => sockets.delete(socket)));
    serve(socket).catch(() => socket.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  hop.url = `${lmtp ? 'lmtp' : 'smtp'}://127.0.0.1:${(server.address() as AddressInfo).port}`;
  stopAtEnd(() => {
    server.close();
    hop.hangUp();
  });
  return hop;
}
