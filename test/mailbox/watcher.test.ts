import { beforeAll, describe, test } from 'vitest';
import { findAccount } from '../../main/mailbox/setup/accounts.ts';
import { mailboxId } from '../../main/store/contracts/accounts.ts';
import { mail, QUICK, SERVERS, startWorld, type World } from '../support/mailbox.ts';
import { startSluice } from '../support/sluice.ts';
import { until } from '../support/until.ts';

const DAY_OLD = '"01-Jan-2020 12:00:00 +0000"';

describe('a running service', () => {
  let world: World;
  let sluice: Awaited<ReturnType<typeof startSluice>>;
  beforeAll(async () => {
    world = await startWorld({ extra: 'imap_capability = IMAP4rev1 LITERAL+ MOVE' });
    sluice = await startSluice(`${QUICK}max_message_size 20K`, { home: world.home });
  });

  test.concurrent("polls a server without IDLE, filters by the user's prefs, and lets go of a removed account", async ({
    expect,
  }) => {
    const user = await world.newUser();
    await sluice.prefs(user.name, 'blacklist_from carol@example.net');
    await user.add();
    await user.deliver('good for others');
    await until(() => user.in('Junk').length === 1);
    user.remove();
    await until(() => /LOGOUT[\s\S]*LOGOUT/.test(user.tap.sent));
    expect(user.tap.sent).not.toContain('IDLE');
  });

  test.concurrent('leaves alone what the user wants, and what they put there', async ({ expect }) => {
    const user = await world.newUser();
    await user.add();
    await user.imap.append('INBOX', mail('spam flagged'), '(\\Flagged)');
    await user.imap.append('INBOX', mail('spam from the archive'), DAY_OLD);
    await user.deliver('spam');
    await until(() => user.history().length === 1);
    expect(user.in('Junk')).toEqual(['spam']);
  });

  test.concurrent('scans a message above max_message_size by its start, and can take that move back', async ({
    expect,
  }) => {
    const user = await world.newUser();
    await user.add();
    const padding = 'words\r\n'.repeat(5000);
    await user.deliver(mail('spam padded') + padding, mail('large') + padding);
    await until(() => user.history().length === 2);
    expect([user.in('Junk'), user.in('INBOX')]).toEqual([['spam padded'], ['large']]);
    expect(user.tap.received).not.toContain(padding);
    const [{ reference, size }] = world.store.history.list({ user: user.name, spam: true, limit: 9 });
    expect(size).toBeGreaterThan(padding.length);
    await sluice.command('account', 'undo', reference.replace('move ', ''));
    expect(user.files('INBOX').map(({ text }) => text.split('words\n').length)).toEqual([5001, 5001]);
  });

  test.concurrent('goes on filtering and learning after the clock is put back', async () => {
    const user = await world.newUser();
    await user.add({ watch: false });
    const tomorrow = Date.now() + 86_400_000;

    world.store.mailboxState(mailboxId(user.name, findAccount(world.store, user.name).imap)).patch('inbox', {
      newest: tomorrow,
    });
    world.db
      .prepare("INSERT INTO corrections VALUES (NULL, ?, ?, 'k', 'ham', '', '', '', ?, ?)")
      .run(tomorrow, user.name, tomorrow, Buffer.from(mail('good')));
    await user.add();
    await user.deliver('spam');
    await until(() => user.in('Junk').length === 1 && user.lessons().includes('user ham'));
  });

  test.concurrent('moves every copy of a spam that comes more than once', async ({ expect }) => {
    const user = await world.newUser();
    const spam = mail('spam');
    await user.add({ watch: false });
    for (const _ of [1, 2]) await user.imap.append('INBOX', spam);
    await user.add();
    await until(() => user.in('Junk').length === 2);
    await user.deliver(spam);
    await until(() => user.in('Junk').length === 3);
    await user.settled();
    expect(user.corrections()).toEqual([]);
  });

  test.concurrent('takes flags as corrections, the last word counting', async ({ expect }) => {
    const user = await world.newUser();
    await user.imap.append('INBOX', mail('flagged long ago'), '($Junk)');
    await user.add();
    await user.deliver('spam', 'missed');
    await until(() => user.history().length === 2);
    await user.flag('missed', 'INBOX', '+Junk');
    await until(() => user.corrections().length === 1);
    await user.move('missed', 'INBOX', 'Junk');
    await user.flag('spam', 'Junk', '+$NotJunk');
    await user.flag('spam', 'Junk', '-$Junk');
    await user.settled();
    await user.flag('spam', 'Junk', '+$Junk');
    await until(() => user.lessons().join() === 'user spam,user spam');
    expect(user.corrections()).toEqual(['spam missed', 'ham spam', 'spam spam']);
  });

  test.concurrent("tells the provider's filter from the user", async ({ expect }) => {
    const user = await world.newUser();
    await user.deliver('there before');
    await user.imap.append('Archive', mail('filed'), DAY_OLD);
    await user.add();
    await user.imap.append('Junk', mail('spam by the provider'));
    await user.move('there before', 'INBOX', 'Junk');
    await user.move('filed', 'Archive', 'Junk');
    await user.settled();
    await user.move('spam by the provider', 'Junk', 'INBOX');
    await until(() => user.corrections().length === 3);
    expect(user.corrections()).toEqual(['spam there before', 'spam filed', 'ham spam by the provider']);
    expect(user.in('INBOX')).toEqual(['spam by the provider']);
  });

  test.concurrent('samples no move of its own, and keeps noting sent mail', async ({ expect }) => {
    const user = await world.newUser();
    await user.add();
    await user.deliver('spam moved');
    await until(() => user.in('Junk').length === 1);
    user.remove();
    await until(() => /LOGOUT[\s\S]*LOGOUT/.test(user.tap.sent));
    await user.imap.append('Junk', mail('pills'));
    await user.deliver('minutes', 'spam in the inbox');
    await user.add();
    await until(() =>
      sluice.log().some((line) => line.user === user.name && line.msg === 'learned from the mailbox' && line.junk),
    );
    expect(user.lessons()).toEqual(['sample ham', 'sample spam', 'sample spam']);
    await user.imap.append('Sent', mail('hello', { headers: 'Cc: dave@example.com\n' }));
    const known = world.db.prepare('SELECT key FROM correspondents WHERE user = ?').pluck();
    await until(() => known.all(user.name).includes('dave@example.com'));
  });

  test.concurrent('backs off from a server that turns it away, and catches up', async ({ expect }) => {
    const user = await world.newUser();
    await user.add();
    await user.settled();
    user.tap.refusing = true;
    user.tap.cut();
    await user.deliver('spam');
    const waits = () => sluice.log().flatMap((line) => (line.user === user.name && line.waitMs) || []);
    await until(() => waits().length >= 3);
    expect([user.state(), waits()[1] >= 1000, waits()[2] >= 2000]).toEqual(['retrying', true, true]);
    user.tap.refusing = false;
    await until(() => user.in('Junk').length === 1);
  });
});

test('catches up after a sleep that its connection did not survive', async ({ expect }) => {
  const world = await startWorld();
  const user = await world.newUser();
  await user.add();
  const sluice = await startSluice(QUICK, { home: world.home });
  await user.settled();
  sluice.child.kill('SIGSTOP');
  user.tap.cut();
  await user.deliver('spam', 'good');
  sluice.child.kill('SIGCONT');
  await until(() => user.history().length === 2);
  expect([user.in('INBOX'), user.in('Junk')]).toEqual([['good'], ['spam']]);
  await sluice.stop();
});

const STEPS = {
  'MOVE and UIDPLUS': [/SELECT/, /STORE.*Junk/, /UID MOVE/],
  'UIDPLUS only': [/STORE.*Junk/, /UID COPY/, /STORE.*Deleted/, /UID EXPUNGE/],
  'neither MOVE nor UIDPLUS': [/UID COPY/, /STORE.*Deleted/],
};

test.for(Object.entries(STEPS))(
  'killed before and after each step of a move, with %s',
  async ([kind, steps], { expect }) => {
    const world = await startWorld({ extra: SERVERS[kind] });
    const cases = steps.flatMap((step) => (['drop', 'last'] as const).map((fate) => ({ step, fate })));
    let reached = 0;
    const users = await Promise.all(
      cases.map(async ({ step, fate }) => {
        const user = await world.newUser();
        await user.add();
        await user.deliver('spam', 'good');
        user.tap.onSend = (text) => (step.test(text) && ++reached ? fate : undefined);
        return user;
      }),
    );
    const first = await startSluice(QUICK, { home: world.home });
    await until(() => reached === cases.length);
    await first.stop('SIGKILL');
    for (const user of users) user.tap.onSend = () => undefined;
    // As if the lines of the history had not been written yet.
    world.db.exec('DELETE FROM history');

    const second = await startSluice(QUICK, { home: world.home });
    for (const user of users) await until(() => user.history().includes('moved spam'));
    await Promise.all(users.map((user) => user.settled()));
    for (const user of users) {
      expect([user.in('INBOX'), user.in('Junk'), user.corrections()]).toEqual([['good'], ['spam'], []]);
      expect(user.files('INBOX')).toHaveLength(kind.includes('neither') ? 2 : 1);
      expect(user.history().filter((line) => line === 'moved spam')).toHaveLength(1);
    }
    await second.stop();
  },
);

test('puts in the history a move whose entry a crash has lost, and learns what was said meanwhile', async ({
  expect,
}) => {
  const world = await startWorld();
  const user = await world.newUser();
  await user.add();
  await user.deliver('spam', 'missed');
  const first = await startSluice(QUICK, { home: world.home });
  await until(() => user.history().length === 2);
  await first.stop('SIGKILL');
  world.db.exec("DELETE FROM history; UPDATE moves SET state = 'made'");
  await user.move('missed', 'INBOX', 'Junk');
  await user.move('spam', 'Junk', 'INBOX');
  await startSluice(QUICK, { home: world.home });
  await until(() => user.history().length > 0 && user.lessons().length === 2);
  expect([user.history(), user.lessons(), user.in('INBOX')]).toEqual([
    ['moved spam'],
    ['user ham', 'user spam'],
    ['spam'],
  ]);
});
