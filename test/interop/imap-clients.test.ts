// Real mail clients through the proxy, to a real Dovecot.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { run } from '../support/daemon.ts';
import { PASSWORD } from '../support/dovecot.ts';
import { dovecotTls } from '../support/dovecot-tls.ts';
import { mail, QUICK, startWorld, type World } from '../support/mailbox.ts';
import { readMaildir } from '../support/maildir.ts';
import { scratch } from '../support/scratch.ts';
import { startSluice } from '../support/sluice.ts';
import { startThunderbird } from '../support/thunderbird.ts';
import { until } from '../support/until.ts';

let world: World;
let port: number;
let certificate: string;

beforeAll(async () => {
  const tls = await dovecotTls();
  world = await startWorld({ extra: tls.settings });
  const upstream = `imap_upstream imaps://127.0.0.1:${tls.port}\nimap_upstream_fingerprint ${tls.fingerprint}`;
  const own = `tls_certificate ${tls.file}\ntls_key ${tls.keyFile}`;
  port = (await startSluice(`${QUICK}imap_proxy_wait 30\n${upstream}\n${own}`, { home: world.home })).port('imap');
  certificate = tls.file;
});

test('mbsync gets byte for byte what it gets directly, and no spam in the inbox', async () => {
  const user = await world.newUser({ folders: ['Junk', 'Entw&APw-rfe'] });
  const bodies = [
    '* 1 EXISTS\na OK done\n{12}',
    `${'x'.repeat(200_000)}{5}`,
    '\x80\xff\x01',
    `${'y'.repeat(76)}\n`.repeat(40_000),
  ];
  for (let index = 0; index < 120; index++) {
    const body = bodies[index] ?? 'words '.repeat(index * 7);
    await user.imap.append(index % 3 ? 'INBOX' : 'Entw&APw-rfe', mail(`old ${index}`, { body }), '(\\Seen)');
  }
  await user.deliver('spam', 'good');

  async function sync(server: string, folder = scratch()) {
    const settings = `IMAPStore far\nHost 127.0.0.1\n${server}\nUser ${user.name}\nPass "${PASSWORD}"\nAuthMechs PLAIN\n
MaildirStore near\nPath ${folder}/\nInbox ${folder}/INBOX\n
Channel all\nFar :far:\nNear :near:\nPatterns *\nCreate Near\nSyncState *\n`;
    const result = await run('mbsync', ['-c', join(scratch({ rc: settings }), 'rc'), '-a']);
    expect(result.status, result.stderr).toBe(0);
    // mbsync gives each copy a random field of its own.
    const read = (name: string) =>
      readMaildir(join(folder, name))
        .map((text) => text.replace(/^X-TUID: .*\n/m, ''))
        .sort();
    return ['INBOX', 'Junk', 'Entw&APw-rfe'].map(read);
  }
  const through = `Port ${port}\nSSLType STARTTLS\nCertificateFile ${certificate}`;
  const folder = scratch();
  await sync(through, folder);
  const proxied = await sync(through, folder);
  expect(proxied.map(({ length }) => length)).toEqual([81, 1, 40]);
  expect(proxied[1][0]).toContain('Subject: spam');
  expect(proxied).toEqual(await sync(`Port ${world.dovecot.imapPort}\nSSLType None`));
});

test('mutt sees a sorted inbox, and teaches by saving to Junk', async () => {
  const user = await world.newUser();
  await user.deliver('spam', 'good', 'missed');
  const home = scratch({
    rc: `set folder=imap://127.0.0.1:${port}/ spoolfile=+INBOX imap_user=${user.name} imap_pass="${PASSWORD}"
      set ssl_force_tls=yes ssl_verify_host=no ssl_ca_certificates_file=${certificate} hostname=example.org
      set confirmappend=no confirmcreate=no delete=yes move=no sleep_time=0 mbox_type=mbox
      push "<tag-pattern>~A<enter><tag-prefix><copy-message><kill-line>~/seen<enter><untag-pattern>~A<enter>\\
<limit>~smissed<enter><save-message><kill-line>+Junk<enter><quit>"\n`,
  });
  // mutt wants a terminal.
  const command = `mutt -n -F ${home}/rc`;
  const result = await run('script', ['-qec', command, '/dev/null'], { env: { HOME: home, TERM: 'xterm' } });
  expect(result.status, result.stdout).toBe(0);
  expect(readFileSync(join(home, 'seen'), 'latin1').match(/^Subject: .*/gm)).toEqual([
    'Subject: good',
    'Subject: missed',
  ]);
  await until(() => user.corrections().length > 0);
  expect([user.in('INBOX'), user.in('Junk'), user.corrections()]).toEqual([
    ['good'],
    ['missed', 'spam'],
    ['spam missed'],
  ]);
});

test('Thunderbird is given good mail alone, at its start and while it idles', { timeout: 240_000 }, async () => {
  const user = await world.newUser();
  await user.deliver('spam 1', 'good 1');
  const thunderbird = await startThunderbird({ port, user: user.name, password: PASSWORD });
  const file = join(thunderbird.profile, 'ImapMail/127.0.0.1/INBOX');
  const stored = () => (existsSync(file) && readFileSync(file, 'latin1').match(/^Subject: [^\r\n]*/gm)) || [];
  await thunderbird.waitFor(() => stored().length > 0 && / IDLE\r\n$/m.test(thunderbird.sent()));
  await user.deliver('spam 2', 'good 2');
  await thunderbird.waitFor(() => stored().length > 1);
  expect(stored()).toEqual(['Subject: good 1', 'Subject: good 2']);
  expect(user.in('Junk')).toEqual(['spam 1', 'spam 2']);
  expect(thunderbird.heard()).not.toMatch(/^\S+ BAD|\* \d+ EXPUNGE|\* [34] EXISTS/m);
});
