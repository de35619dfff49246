// A next hop and a provider in a process that can be killed. It writes each message down before it says 250.

import { openSync, writeSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { SMTPServer } from 'smtp-server';

const [port, path] = process.argv.slice(2);
const file = openSync(path, 'a');

new SMTPServer({
  name: 'sink.test',
  disabledCommands: ['STARTTLS'],
  disableReverseLookup: true,
  authOptional: true,
  onAuth: ({ username }, _session, done) => done(null, { user: username }),
  async onData(stream, { envelope }, done) {
    const data = await buffer(stream).catch(() => undefined);
    if (!data) return;
    // The line end comes first, so that a record which a kill cuts short does not spoil the next.
    writeSync(file, `\n${JSON.stringify([envelope.rcptTo.map(({ address }) => address), data.toString('latin1')])}`);
    // As a real server does while it flushes its queue: here a kill leaves the message in doubt.
    await sleep(2);
    done();
  },
})
  .on('error', () => {})
  .listen(Number(port), '127.0.0.1', () => console.log('ready'));
