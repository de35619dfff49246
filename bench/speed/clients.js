// The same small clients for every program. Each fails unless its message was really scanned.

import { once } from 'node:events';
import { connect, createServer } from 'node:net';

export const NOTE = Buffer.from('From: ann@example.org\nSubject: Ready?\n\nJust asking.\n');

/** Rspamd speaks spamd's protocol too. Gives the names of the rules that hit. */
export function askSpamd(port, message, user) {
  return new Promise((resolve, reject) => {
    let reply = '';
    const socket = connect({ port, host: '127.0.0.1', noDelay: true }).on('error', reject);
    const head = `SYMBOLS SPAMC/1.5\r\n${user ? `User: ${user}\r\n` : ''}Content-length: ${message.length}\r\n\r\n`;
    socket.write(Buffer.concat([Buffer.from(head), message]));
    socket.on('data', (chunk) => (reply += chunk));
    socket.on('end', () => {
      if (/^Spam: \w+ ;/m.test(reply)) resolve(reply.split('\r\n\r\n')[1] ?? '');
      else reject(new Error(`No verdict: ${reply}`));
    });
  });
}

/** One connection for many messages, as a mail server keeps one to its content filter. */
export async function smtpClient(port) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true });
  await once(socket, 'connect');
  const closed = once(socket, 'close').then(() => ['421 closed\r\n'], String);
  async function say(text) {
    if (text) socket.write(text, 'latin1');
    let reply = '';
    while (!/^\d{3} .*\r\n$/m.test(reply)) reply += (await Promise.race([once(socket, 'data'), closed]))[0];
    if (reply >= '4') throw new Error(`${text?.slice(0, 30)}: ${reply}`);
  }
  await say();
  await say('EHLO bench.example.net\r\n');
  return {
    async send(message, recipients = ['ann@example.org']) {
      for (const line of ['MAIL FROM:<sender@example.net>', ...recipients.map((to) => `RCPT TO:<${to}>`), 'DATA'])
        await say(`${line}\r\n`);
      await say(
        `${message
          .toString('latin1')
          .replace(/\r\n?|\n|(?<!\n)$/g, '\r\n')
          .replace(/^\./gm, '..')}.\r\n`,
      );
    },
    close: () => say('QUIT\r\n').finally(() => socket.destroy()),
  };
}

/** A next hop that takes everything, and counts the messages that bear a score. */
export async function startSink() {
  const sink = { scored: 0 };
  const server = createServer({ noDelay: true }, (socket) => {
    let [pending, inData] = ['', false];
    socket
      .on('error', () => {})
      .unref()
      .write('220 sink\r\n');
    socket.on('data', (chunk) => {
      pending += chunk.toString('latin1');
      for (;;) {
        const mark = inData ? '\r\n.\r\n' : '\r\n';
        const end = pending.indexOf(mark);
        if (end < 0) return;
        const text = pending.slice(0, end);
        pending = pending.slice(end + mark.length);
        if (inData) sink.scored += Number(/^X-Spam-Status: \w+, score=/m.test(text));
        if (text === 'QUIT') return socket.end('221 bye\r\n');
        inData = text === 'DATA';
        socket.write(
          inData
            ? '354 go on\r\n'
            : text.startsWith('EHLO')
              ? '250-sink\r\n250-PIPELINING\r\n250 8BITMIME\r\n'
              : '250 ok\r\n',
        );
      }
    });
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return Object.assign(sink, { port: server.address().port });
}
