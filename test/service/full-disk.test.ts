import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packageRoot } from '../../main/program/package-root.ts';
import { startDaemon } from '../support/daemon.ts';
import { readMaildir } from '../support/maildir.ts';
import { startNextHop } from '../support/next-hop.ts';
import { scratch } from '../support/scratch.ts';
import { startSluice } from '../support/sluice.ts';
import { SmtpClient } from '../support/smtp-client.ts';

const hop = await startNextHop({ offers: ['AUTH PLAIN'] });
const SETTINGS = `listen gateway 127.0.0.1:0\nlisten submission 127.0.0.1:0\nsubmission_upstream ${hop.url}`;

test('while no file can be written, mail flows to a server, and waits where it would have to be written down', async () => {
  const sluice = await startSluice(`${SETTINGS}\nnext_hop ${hop.url}`, { limited: true });
  const [gateway, submission] = await Promise.all(
    ['gateway', 'submission'].map((way) => SmtpClient.connect(sluice.port(way))),
  );
  await submission.say(`AUTH PLAIN ${btoa('\0ann\0secret')}`);
  const codes = async () => [await gateway.send(), await submission.send()].map((reply) => reply.slice(0, 3));

  sluice.restrict('--fsize=100:');
  expect(await codes()).toEqual(['250', '250']);
  expect(hop.deliveries[0].data).toContain('X-Spam-Status: No, score=');
  await sluice.reload(`${SETTINGS}\nmax_contacts 5`);
  expect(await codes()).toEqual(['451', '451']);
  sluice.restrict('--fsize=unlimited:');
  expect(await codes()).toEqual(['250', '250']);
  expect(readMaildir(join(sluice.home, 'Maildir'))).toHaveLength(1);
  await sluice.stop();
  expect((await sluice.history()).map(({ outcome }) => outcome).sort()).toEqual(['deferred', 'delivered', 'delivered']);
});

test('mail flows, and the service stops when told, while its log cannot be written', async () => {
  const home = scratch({ 'sluice.cf': `dns_available no\nlisten gateway 127.0.0.1:0\nnext_hop ${hop.url}` });
  const serve = [process.execPath, join(packageRoot, 'dist/main/sluice.js'), '--home', home, 'serve'];
  const { output, waitFor, stop } = startDaemon('sh', ['-c', 'exec "$@" 2>/dev/full', 'sh', ...serve]);
  const client = await SmtpClient.connect(
    Number(await waitFor(() => /^gateway.*:(\d+)\n.*^ready/ms.exec(output.stdout)?.[1])),
  );
  expect([await client.send(), await client.send(), await stop()]).toEqual(['250 2.0.0 taken', '250 2.0.0 taken', 0]);
});
