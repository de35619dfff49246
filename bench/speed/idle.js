// The service with its usual listeners and one watched account, some time after it has filtered a message.

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { bareClient, PASSWORD, startDovecot, stopAll, until } from '../imap/servers.js';
import { cpuSeconds, megabytes, startServer } from './processes.js';
import { newHome, runIn, sluiceCommand } from './sluice.js';
import { figure } from './tables.js';

const [SETTLE_SECONDS, WATCH_SECONDS] = [50, 20];
const SPAM = 'Subject: Test\r\n\r\nXJS*C4JDBQADN1.NSBN3*2IDNEN*GTUBE-STANDARD-ANTI-UBE-TEST-EMAIL*C.34X\r\n';

export async function idle(tables, { corpus }) {
  try {
    const [dovecot, home] = [await startDovecot(), newHome()];
    dovecot.fill('ann', corpus.slice(0, 200));
    runIn(home, ['account', 'add', 'ann@example.org', '--imap', `imap://127.0.0.1:${dovecot.port}`], PASSWORD);
    const server = await startServer(sluiceCommand(home, 'serve'), async (output) => /^ready$/m.test(output()));
    const inInbox = () => ['new', 'cur'].flatMap((part) => readdirSync(join(dovecot.maildir('ann'), part))).length;
    const client = await bareClient(dovecot.port, 'ann');
    await sleep(3000);
    await client.say(`APPEND INBOX {${SPAM.length}+}\r\n${SPAM}`);
    client.socket.destroy();
    await until(() => inInbox() === 200);
    await sleep(SETTLE_SECONDS * 1000);
    const before = cpuSeconds(server.pid);
    await sleep(WATCH_SECONDS * 1000);
    const [percent, resident] = [
      (100 * (cpuSeconds(server.pid) - before)) / WATCH_SECONDS,
      megabytes(server.pid, 'VmRSS'),
    ];
    const listeners = server.output().match(/^(?!gui)\w+(?= +\S*:\d)/gm);
    if (!listeners.includes('web')) throw new Error('The web listener is not open');
    tables.result('The idle service with one account', `${figure(resident)} MB, ${figure(percent)}% of a core`);
    await server.stop();
  } finally {
    await stopAll();
  }
}
