// The faults that users of other IMAP filters have met, each against Dovecot with and without MOVE and UIDPLUS.

import { chmodSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, test } from 'vitest';
import { ImapClient } from '../support/imap-client.ts';
import { mail, QUICK, SERVERS, startWorld, type User, type World } from '../support/mailbox.ts';
import { startSluice } from '../support/sluice.ts';
import { until } from '../support/until.ts';

const ODD_PASSWORD = 'a "b" \\ {3} grüß';

describe.each(Object.entries(SERVERS))('with %s', (kind, extra) => {
  let world: World;
  let sluice: Awaited<ReturnType<typeof startSluice>>;
  const movesWhole = !/neither|UIDPLUS only/.test(kind);

  beforeAll(async () => {
    const users = {
      'odd@example.org': { password: ODD_PASSWORD },
      'full@example.org': { fields: 'userdb_quota_rule=*:messages=3' },
    };
    const named = 'namespace inbox {\ninbox = yes\nmailbox Dross {\nspecial_use = \\Junk\n}\n}';
    world = await startWorld({ extra: `${extra}\n${named}`, users });
    const upstream = `imap_upstream imap://127.0.0.1:${world.dovecot.imapPort}`;
    sluice = await startSluice(`${QUICK}imap_timeout 6\n${upstream}`, { home: world.home });
    return async () => void (await Promise.all([sluice.stop(), world.dovecot.stop()]));
  });

  /** A test with a user of its own. Whatever else it shows, Sluice must keep to what the server offers. */
  function scenario(name: string, run: (user: User, expect) => Promise<void>, options = {}) {
    test.concurrent(name, async ({ expect }) => {
      const user = await world.newUser(options);
      await run(user, expect);
      user.remove();
      expect(user.tap.sent).not.toMatch(/^\w+ (?:EXPUNGE|CLOSE|APPEND|DELETE)|\\Seen|BODY\[/m);
      if (!movesWhole) expect(user.tap.sent).not.toMatch(/UID MOVE/);
      if (kind !== 'UIDPLUS only') expect(user.tap.sent).not.toMatch(/UID EXPUNGE/);
      // On Gmail, expunging only takes a label off.
      if (movesWhole) expect(user.tap.sent).not.toMatch(/UID COPY|\\Deleted/);
    });
  }
  const junked = (user: User, count = 1) =>
    until(() => user.history().filter((line) => line.startsWith('moved')).length >= count);

  test.concurrent('logs in with literals, and with quotes and non-ASCII in the password', async ({ expect }) => {
    const bytes = Buffer.from(ODD_PASSWORD).toString('latin1');
    const ways = [
      ['LOGIN {15}', `odd@example.org {${bytes.length}}`, bytes],
      [`LOGIN {15+}\r\nodd@example.org {${bytes.length}+}\r\n${bytes}`],
      [`login "odd@example.org" "${bytes.replace(/["\\]/g, '\\$&')}"`],
    ];
    for (const [command, ...more] of ways) {
      const client = await ImapClient.connect(sluice.port('imap'));
      expect(await client.result('ID ("name" {4}', 'mutt "os" {5+}\r\nLinux)')).toMatch(/^OK/);
      expect(await client.result(command, ...more)).toMatch(/^OK \[CAPABILITY IMAP4rev1 /);
      expect(await client.result('ID ("name" {4}', 'mutt "os" {5+}\r\nLinux)')).toMatch(/^OK/);
      expect(await client.result('SELECT {5+}\r\ninbox')).toMatch(/^OK/);
    }
  });

  scenario('neither offers nor accepts COMPRESS or STARTTLS after the login', async (user, expect) => {
    await user.add();
    const client = await ImapClient.logIn(sluice.port('imap'), user.name);
    const [offer] = await client.ok('CAPABILITY');
    expect(offer).not.toMatch(/COMPRESS|STARTTLS|QRESYNC|NOTIFY/);
    expect(/ MOVE\b/.test(offer)).toBe(movesWhole);
    for (const command of ['COMPRESS DEFLATE', 'STARTTLS']) expect(await client.result(command)).toMatch(/^BAD/);
    expect(await client.result('NOOP')).toMatch(/^OK/);
  });

  scenario('moves new spam unread and unchanged, and leaves old and \\Deleted mail alone', async (user, expect) => {
    await user.deliver('spam old', 'doomed');
    await user.flag('doomed', 'INBOX', '+\\Deleted');
    await user.add();
    const spam = mail('spam new', { body: 'Gr\xfc\xdfe\n.\n{5}' });
    await user.imap.append('INBOX', spam);
    // More than one batch: a command inside a fetch would hang here.
    const good = Array.from({ length: 20 }, (_, index) => `good ${index}`);
    await user.deliver(...good);
    await until(() => user.history().length === 21);
    expect(user.in('INBOX')).toEqual([...good, 'spam old'].sort());
    expect(user.files('INBOX').map(({ subject }) => subject)).toContain('doomed');
    expect(user.files('Junk').map(({ text }) => text.replaceAll('\n', '\r\n'))).toEqual([spam]);
    expect([await user.flags('spam new', 'Junk'), await user.flags('good 0', 'INBOX')]).toEqual([['$Junk'], []]);
    await user.settled();
    expect(user.corrections()).toEqual([]);
  });

  scenario(
    'keeps the original while a copy fails on quota, and moves it once there is room',
    async (user, expect) => {
      await user.deliver('one', 'two');
      await user.add();
      await user.deliver('spam');
      // Dovecot lets a MOVE pass, since it takes no room.
      if (!movesWhole) {
        await until(() => user.history().includes('stuck spam'));
        await user.settled();
        expect([user.in('INBOX'), user.in('Junk')]).toEqual([['one', 'spam', 'two'], []]);
        await user.flag('one', 'INBOX', '+\\Deleted');
        await user.imap.ok('EXPUNGE');
      }
      await junked(user);
      expect([user.in('INBOX').includes('spam'), user.in('Junk'), user.corrections()]).toEqual([false, ['spam'], []]);
    },
    { name: 'full@example.org' },
  );

  scenario('moves and learns nothing by a UID that UIDVALIDITY has made stale', async (user, expect) => {
    await user.deliver('gap', 'spam old', 'good old');
    await user.imap.append('Junk', mail('junk old'), '($NotJunk)');
    await user.flag('gap', 'INBOX', '+\\Deleted');
    await user.imap.ok('EXPUNGE');
    await user.imap.ok('LOGOUT');
    await user.add();
    // The move is planned for UID 4, which is then given to good mail.
    const planned = new Promise((resolve) => {
      user.tap.onSend = (text) => {
        if (!/ SELECT /.test(text)) return undefined;
        user.tap.refusing = true;
        resolve(undefined);
        return 'drop';
      };
    });
    await user.deliver('spam new');
    await planned;
    user.tap.onSend = () => undefined;
    user.tap.cut();
    await user.deliver('good new');
    for (const folder of ['', 'Junk']) {
      for (const file of ['dovecot-uidlist', 'dovecot.index', 'dovecot.index.log', 'dovecot.index.cache'])
        rmSync(join(world.dovecot.maildir(user.name, folder), file), { force: true });
      const validity = ['--uid-validity', '7', folder || 'INBOX'];
      await world.dovecot.doveadm('mailbox', 'update', '-u', user.name, ...validity);
    }
    user.tap.refusing = false;
    await junked(user);
    await user.settled();
    expect(sluice.log().filter((line) => line.user === user.name && /renumbered/.test(line.msg))).toHaveLength(1);
    expect(user.in('INBOX')).toEqual(['good new', 'good old', 'spam old']);
    expect([user.in('Junk'), user.corrections()]).toEqual([['junk old', 'spam new'], []]);
  });

  scenario('misses nothing when the connection dies silently, or mail comes during a scan', async (user, expect) => {
    await user.add();
    await user.settled();
    user.tap.silence();
    user.tap.onSend = async (text) => {
      if (!/BODY.PEEK\[\]/.test(text)) return undefined;
      user.tap.onSend = () => undefined;
      await user.deliver('spam 2');
    };
    await user.deliver('spam 1', 'good');
    await junked(user, 2);
    expect([user.in('INBOX'), user.in('Junk')]).toEqual([['good'], ['spam 1', 'spam 2']]);
  });

  const folders = [
    { folders: ['Spam'], junk: 'Spam' },
    { folders: ['Bulk'], junk: 'Bulk' },
    { folders: ['[Gmail].Spam'], junk: '[Gmail].Spam' },
    { folders: ['&BCEEPwQwBDw-'], junk: '&BCEEPwQwBDw-' },
    { folders: ['Junk', 'M&APw-ll &- Co'], named: 'Müll & Co', junk: 'M&APw-ll &- Co' },
    { folders: [], junk: 'Junk' },
    ...(kind.includes('neither') ? [] : [{ folders: ['Junk', 'Dross'], junk: 'Dross' }]),
  ];
  for (const { named, junk, ...options } of folders) {
    const run = async (user: User, expect) => {
      await user.add({ junk: named });
      await user.deliver('spam');
      await junked(user);
      expect([user.in('INBOX'), user.in(junk)]).toEqual([[], ['spam']]);
    };
    scenario(`finds ${junk} among [${options.folders}]`, run, options);
  }

  scenario('filters the rest when a message cannot be parsed or fetched', async (user, expect) => {
    await user.add({ watch: false });
    await user.deliver('spam 1', 'locked');
    await user.imap.append('INBOX', '\xff\xfe:\r\nContent-Type: multipart/mixed; boundary=\r\n\r\n--\r\n\x80');
    await user.deliver('spam 2');
    const { file } = user.files('INBOX').find(({ subject }) => subject === 'locked');
    chmodSync(file, 0);
    await user.add();
    await until(() => user.history().length === 4);
    await user.settled();
    expect(user.in('Junk')).toEqual(['spam 1', 'spam 2']);
    expect(user.history().filter((line) => line.startsWith('kept'))).toHaveLength(2);
  });

  scenario(
    'takes no lesson from Junk that is thrown away',
    async (user, expect) => {
      await user.add();
      await user.deliver('spam 1', 'spam 2', 'spam 3', 'spam 4');
      await junked(user, 4);
      await user.settled();
      await user.move('spam 1', 'Junk', 'Trash');
      await user.move('spam 2', 'Junk', 'Deleted Messages');
      await user.flag('spam 3', 'Junk', '+\\Deleted');
      await user.move('spam 4', 'Junk', 'Archive');
      await until(() => user.corrections().length > 0);
      await user.settled();
      expect(user.corrections()).toEqual(['ham spam 4']);
    },
    { folders: ['Junk', 'Sent', 'Trash', 'Deleted Messages', 'Archive'] },
  );

  scenario('learns a rescued message as good, and never moves it again', async (user, expect) => {
    await user.add();
    await user.deliver('spam');
    await junked(user);
    await user.move('spam', 'Junk', 'INBOX');
    await until(() => user.lessons().length > 0);
    expect(await user.flags('spam', 'INBOX')).toEqual([]);
    await user.move('spam', 'INBOX', 'Archive');
    await user.move('spam', 'Archive', 'INBOX');
    await user.settled();
    expect([user.in('INBOX'), user.corrections(), user.lessons()]).toEqual([['spam'], ['ham spam'], ['user ham']]);
  });

  scenario('learns from a client that moves by APPEND and delete', async (user, expect) => {
    async function moveAsOutlook(subject: string, from: string, to: string) {
      const { text } = user.files(from).find((file) => file.subject === subject && !file.deleted);
      await user.imap.append(to, text.replace('\n\n', '\nX-Mailer: Outlook\n\n').replaceAll('\n', '\r\n'));
      await user.settled();
      await user.flag(subject, from, '+\\Deleted');
    }
    await user.add();
    await user.deliver('spam', 'missed');
    await until(() => user.history().length === 2);
    await moveAsOutlook('missed', 'INBOX', 'Junk');
    await moveAsOutlook('spam', 'Junk', 'INBOX');
    await until(() => user.lessons().length === 2);
    expect([user.corrections(), user.in('INBOX')]).toEqual([['spam missed', 'ham spam'], ['spam']]);
  });
});
