// What a mailbox teaches: its sample, what the user does afterwards, and one person's mailboxes together.

import { afterEach, beforeAll, describe, test } from 'vitest';
import { PASSWORD } from '../support/dovecot.ts';
import { mail, SERVERS, startWorld, type User, type World } from '../support/mailbox.ts';
import { runSluice } from '../support/sluice.ts';
import { until } from '../support/until.ts';
import { type Gui, startGui } from '../support/web.ts';

const OLD = '"01-Jan-2020 12:00:00 +0000"';
const RULES = 'header T_ODD Subject =~ /^odd/\nscore T_ODD 3.2\nheader T_BAD Subject =~ /^bad/\nscore T_BAD 5.2\n';

let world: World;
let gui: Gui;

beforeAll(async () => {
  world = await startWorld();
  gui = await startGui(RULES, { home: world.home });
});

// Idle watchers poll quickly here, and would slow down the later tests.
afterEach(() => {
  for (const { address } of world.store.accounts.list()) world.store.accounts.remove(address);
});

const from = (author: string, subject: string, more = {}) =>
  mail(subject, more).replace('Carol <carol@example.net>', author);
const count = (user: User, lesson: string) => user.lessons().filter((each) => each === lesson).length;
const sampled = (user: User) =>
  until(() => gui.log().some((line) => line.user === user.name && line.msg === 'learned from the mailbox'));

async function add(user: User, ...flags: string[]) {
  const args = ['account', 'add', user.name, '--imap', `imap://127.0.0.1:${user.tap.port}`, ...flags];
  return runSluice(world.home, args, { input: `${PASSWORD}\n` });
}

describe('the sample', () => {
  test.for([
    ['nothing', '()'],
    ['everything', '(\\Seen)'],
  ])('learns clear mail as good and sure spam as spam, in an inbox where %s is read', async ([, flags], { expect }) => {
    const user = await world.newUser();
    for (const subject of ['minutes', 'lunch', 'odd offer']) await user.imap.append('INBOX', mail(subject), flags);
    await user.imap.append('INBOX', from('x@example.com', 'bad', { body: 'Cheap pills, best prices.' }), flags);
    await user.add();
    await sampled(user);
    expect(user.lessons()).toEqual(['sample ham', 'sample ham', 'sample spam']);
    expect(user.in('Junk')).toEqual([]);
  });

  test('takes an answer for good, but not the mere reading of doubtful mail', async ({ expect }) => {
    const user = await world.newUser();
    await user.imap.append('INBOX', mail('spam answered'), '(\\Answered)');
    for (const subject of ['odd', 'bad']) await user.imap.append('INBOX', mail(subject), '(\\Seen)');
    await user.add();
    await sampled(user);
    expect(user.lessons()).toEqual(['sample ham']);
  });

  test("takes in the user's folders, but no spam in them and no collection of spam", async ({ expect }) => {
    const user = await world.newUser({ folders: ['Junk', 'Sent', 'Archive', 'News', 'Phishing', 'Evidence'] });
    const held = {
      Archive: ['minutes', 'spam archived'],
      News: ['odd newsletter'],
      Phishing: ['your bank'],
      Evidence: ['spam 1', 'spam 2', 'spam 3', 'missed'],
    };
    for (const [folder, subjects] of Object.entries(held))
      for (const subject of subjects) await user.imap.append(folder, mail(subject));
    expect((await add(user)).stdout).toContain('Learned from 2 messages in your other folders.');
    expect(user.lessons()).toEqual(['sample ham', 'sample ham']);
  });

  test('is joined by what a sweep moves', async ({ expect }) => {
    const user = await world.newUser();
    await user.add({ watch: false });
    await user.deliver('spam', 'minutes');
    await gui.command('sweep', user.name, '--dry-run');
    expect(user.lessons()).toEqual([]);
    await gui.command('sweep', user.name);
    expect(user.lessons()).toEqual(['sample spam']);
  });
});

test('goes on learning from what is answered, filed, or read and kept', async ({ expect }) => {
  const user = await world.newUser();
  await user.add();
  await user.deliver('answered', 'filed', 'read just now');
  await until(() => user.history().length === 3);
  await user.flag('read just now', 'INBOX', '+\\Seen');
  await user.imap.append('INBOX', mail('unread'), OLD);
  for (const subject of ['odd but read', 'read']) await user.imap.append('INBOX', mail(subject), `(\\Seen) ${OLD}`);
  await user.imap.append('Archive', mail('delivered by a rule'));
  await until(() => count(user, 'kept ham') > 0);
  await user.move('filed', 'INBOX', 'Archive');
  await user.flag('answered', 'INBOX', '+\\Answered');
  await until(() => count(user, 'kept ham') >= 3);
  await user.settled();
  expect(user.lessons()).toEqual(['kept ham', 'kept ham', 'kept ham']);
  expect(await user.flags('answered', 'INBOX')).toEqual(['\\Answered']);
});

test.for(['MOVE and UIDPLUS', 'neither MOVE nor UIDPLUS'])(
  "learns from fresh mail that is junked in the user's own folder, with %s",
  async (kind, { expect }) => {
    const own = await startWorld({ extra: SERVERS[kind] });
    const user = await own.newUser();
    await user.imap.append('Archive', mail('marked long ago'), '($Junk)');
    await user.imap.append('Archive', mail('marked'));
    await user.add();
    await user.imap.append('Archive', mail('never seen there'));
    await user.move('never seen there', 'Archive', 'Junk');
    const sluice = await startGui('imap_sample_size 0', { home: own.home });
    await until(() => user.corrections().length === 1);
    await user.imap.append('Junk', mail('by the provider'), '(\\Seen)');
    await user.imap.append('Archive', mail('refiled with its old keyword'), `($Junk) ${OLD}`);
    await user.imap.append('Archive', mail('seen there'));
    await until(() => user.tap.received.includes('Subject: seen there'));
    await user.move('seen there', 'Archive', 'Junk');
    await until(() => user.corrections().length === 2);
    await user.flag('marked" NOT SUBJECT "ago', 'Archive', '+$Junk');
    await until(() => user.corrections().length === 3);
    expect(user.corrections()).toEqual(['spam never seen there', 'spam seen there', 'spam marked']);
    await sluice.stop();
  },
);

test('learns a rescue into the 250th folder, though $Junk is still set', async ({ expect }) => {
  const folders = Array.from({ length: 250 }, (_, index) => `F${String(index + 1).padStart(3, '0')}`);
  const user = await world.newUser({ folders: ['Junk', 'Sent', ...folders] });
  await user.add();
  await user.deliver('spam');
  await until(() => user.history().length === 1);
  await user.settled();
  await user.move('spam', 'Junk', 'F250');
  await until(() => user.lessons().includes('user ham'));
  await user.settled();
  expect(user.corrections()).toEqual(['ham spam']);
});

test("junks new mail from a sender who was just junked, behind the provider's relay", async ({ expect }) => {
  const relayed = (domain: string, client: string, subject: string, body?: string) => {
    const date = new Date().toUTCString();
    const headers = `Received: from relay.provider.example (relay.provider.example [93.184.216.7]) by store.provider.example with ESMTP; ${date}
Received: from out.${domain} (out.${domain} [${client}]) by relay.provider.example with ESMTP; ${date}
Authentication-Results: relay.provider.example; dkim=pass header.d=${domain}; dmarc=pass header.from=${domain}\n`;
    return from(`news@${domain}`, subject, { headers, body });
  };
  const user = await world.newUser();
  for (let index = 0; index < 12; index++)
    await user.deliver(relayed(`friend${index}.com`, `${60 + index}.1.2.3`, `note ${index}`));
  await user.add();
  await sampled(user);
  await user.deliver(relayed('pest.com', '81.2.3.4', 'first'));
  await until(() => user.history().length === 1);
  await user.move('first', 'INBOX', 'Junk');
  await until(() => user.lessons().includes('user spam'));
  // It comes from another network, so only the recorded DMARC pass ties it to the first.
  await user.deliver(relayed('pest.com', '99.8.7.6', 'second', 'Our autumn range has arrived in all shops.'));
  await until(() => user.history().length === 2);
  const [{ verdict }] = world.store.history.list({ user: user.name, limit: 1 });
  expect(verdict.hits.find(({ name }) => name === 'SENDER_JUNKED')?.score).toBeGreaterThan(5);
  expect(user.in('Junk')).toEqual(['first', 'second']);
});

test("one person's mailboxes share their training, which outlives the first", { timeout: 180_000 }, async ({
  expect,
}) => {
  const [first, second] = [await world.newUser(), await world.newUser({ folders: ['Sent'] })];
  await first.imap.append('Junk', from('x@example.com', 'pills'));
  await first.imap.append('Sent', mail('hello', { headers: 'Cc: dave@example.com\n' }));
  await second.deliver('minutes');
  await first.add();
  await sampled(first);
  expect((await add(second)).stdout).toContain(`sluice account add ${second.name} --share-training`);
  const unknown = { address: second.name, password: PASSWORD, shareTraining: 'nobody@example.org' };
  expect((await gui.owner.attempt('POST /api/accounts', unknown)).body.error).toMatch(/no account nobody/);
  await add(second, '--share-training', first.name);
  const listed = await gui.command('account', 'list');
  expect(listed).toContain(
    `2 good and 1 spam learned, shared with ${first.name}\n  The learner cannot junk mail by itself`,
  );
  expect(listed).toContain('no Junk folder');
  expect((await runSluice(world.home, ['doctor'])).stdout).toContain(`${second.name}: 2 good and 1 spam learned`);

  async function hits(): Promise<string[]> {
    const input = from('dave@example.com', 'hi');
    const { stdout } = await runSluice(world.home, ['scan', '--json', '--user', second.name], { input });
    return stdout.match(/FROM_CORRESPONDENT|BAYES/g).sort();
  }
  expect(await hits()).toEqual(['BAYES', 'FROM_CORRESPONDENT']);
  await add(second, '--no-share-training');
  expect(await gui.owner.ask('GET /api/learner', { user: second.name })).toMatchObject({ spam: 0, sharedWith: [] });
  await add(second, '--share-training', first.name);
  await gui.owner.ask('DELETE /api/people', { user: first.name });
  expect(await gui.owner.ask('GET /api/learner', { user: second.name })).toMatchObject({ good: 2, spam: 1 });
  expect(world.store.accounts.get(second.name).sharesWith).toBeUndefined();
  expect(await hits()).toEqual(['BAYES', 'FROM_CORRESPONDENT']);
});
