import { beforeAll, describe, expect, test } from 'vitest';
import { ImapClient } from '../support/imap-client.ts';
import { mail, SERVERS, startWorld, type World } from '../support/mailbox.ts';
import { until } from '../support/until.ts';
import { type Gui, startGui } from '../support/web.ts';

/** A message whose subject starts with "maybe" scores 3, whatever has been learned. */
const SITE = 'use_bayes 0\nheader MAYBE Subject =~ /^maybe/\nscore MAYBE 3\n';

// Here a move takes the most steps, and leaves its original in the inbox.
describe('on a server with neither MOVE nor UIDPLUS', () => {
  let world: World;
  let gui: Gui;
  beforeAll(async () => {
    world = await startWorld({ extra: SERVERS['neither MOVE nor UIDPLUS'] });
    gui = await startGui(SITE, { home: world.home });
  });

  async function receiving(subjects: string[], choices = {}) {
    const user = await world.newUser();
    await user.add(choices);
    await user.deliver(...subjects);
    await until(() => user.history().length === subjects.length);
    return user;
  }
  const inFolder = (...subjects: string[]) => receiving(subjects, { unsure: 'Unsure' });

  test.concurrent('tags unsure mail in the inbox, until the user corrects it', async ({ expect }) => {
    const user = await receiving(['good', 'maybe bad', 'maybe fine', 'maybe later']);
    expect(await user.flags('good', 'INBOX')).toEqual([]);
    expect(await user.flags('maybe bad', 'INBOX')).toEqual(['unsure']);
    await user.move('maybe bad', 'INBOX', 'Junk');
    await user.flag('maybe fine', 'INBOX', '+$NotJunk');
    await until(async () => !(await user.flags('maybe bad', 'Junk')).includes('unsure'));
    await until(async () => !(await user.flags('maybe fine', 'INBOX')).includes('unsure'));
    expect(user.corrections().sort()).toEqual(['ham maybe fine', 'spam maybe bad']);
    expect(await user.flags('maybe later', 'INBOX')).toEqual(['unsure']);
  });

  test.concurrent("takes the tag off for the GUI's button, and puts it back for its Undo", async ({ expect }) => {
    const user = await receiving(['maybe']);
    const { messages } = await gui.owner.ask('GET /api/activity', { user: user.name, view: 'review' });
    expect(messages).toMatchObject([{ spam: false, unsure: true }]);
    const { undo } = await gui.owner.ask('POST /api/messages', { ids: [messages[0].id], action: 'spam' });
    expect(await user.flags('maybe', 'Junk')).toEqual(['$Junk']);
    await gui.owner.ask('POST /api/undo', { undo });
    await user.settled();
    expect(await user.flags('maybe', 'INBOX')).toEqual(['unsure']);
  });

  test.concurrent('moves it to the chosen folder, and learns from where the user takes it', async ({ expect }) => {
    const places = ['Archive', 'INBOX', 'Junk', 'Trash'];
    const user = await inFolder('maybe stays', ...places.map((place) => `maybe ${place}`));
    expect(user.in('INBOX')).toEqual([]);
    expect(await user.flags('maybe stays', 'Unsure')).toEqual([]);
    for (const place of places) await user.move(`maybe ${place}`, 'Unsure', place);
    await until(() => user.corrections().length >= 3);
    await user.settled();
    expect(user.corrections().sort()).toEqual(['ham maybe Archive', 'ham maybe INBOX', 'spam maybe Junk']);
    expect(user.in('INBOX')).toEqual(['maybe INBOX']);
    expect(await user.flags('maybe INBOX', 'INBOX')).toEqual([]);
  });

  test.concurrent('leaves in the inbox what the user has flagged, and undoes a move', async ({ expect }) => {
    const user = await inFolder('maybe');
    await user.imap.append('INBOX', mail('maybe flagged'), '(\\Flagged)');
    const [{ reference }] = world.store.history.list({ user: user.name, limit: 1 });
    await gui.command('account', 'undo', reference.replace('move ', ''));
    await user.settled();
    expect(user.in('INBOX')).toEqual(['maybe', 'maybe flagged']);
    expect(user.corrections()).toEqual(['ham maybe']);
  });

  test.concurrent('takes no lesson from a folder that is renamed or thrown away, and makes a new one', async ({
    expect,
  }) => {
    const user = await inFolder('maybe first');
    await user.imap.ok('RENAME Unsure Later');
    await user.deliver('maybe second');
    await until(() => user.in('Unsure').includes('maybe second'));
    await user.settled();
    await user.imap.ok('RENAME Unsure Trash.Unsure');
    await user.deliver('maybe third');
    await until(() => user.in('Unsure').includes('maybe third'));
    await user.settled();
    expect(user.corrections()).toEqual([]);
  });

  test.concurrent('still follows the mail in a folder that the user has given up', async ({ expect }) => {
    const user = await inFolder('maybe fine', 'maybe stays');
    await gui.owner.ask('PATCH /api/accounts', { user: user.name, unsure: '' });
    await until(() => user.state() === 'watching');
    await user.deliver('maybe new');
    await until(() => user.history().includes('kept maybe new'));
    await user.move('maybe fine', 'Unsure', 'Archive');
    await until(() => user.corrections().length > 0);
    await user.settled();
    expect(user.corrections()).toEqual(['ham maybe fine']);
  });

  test.concurrent("follows a change of folder while the proxy's client stays connected", async ({ expect }) => {
    const user = await world.newUser();
    await user.add({ watch: false });
    const client = await ImapClient.logIn(gui.port('imap'), user.name);
    await client.ok('SELECT INBOX');
    await gui.owner.ask('PATCH /api/accounts', { user: user.name, unsure: 'Doubtful' });
    await until(() => /EXAMINE "?Doubtful/.test(user.tap.sent));
    await user.deliver('maybe');
    await until(() => user.history().length === 1);
    expect(user.in('Doubtful')).toEqual(['maybe']);
  });

  test('neither tags nor moves while paused, nor in a sweep', async () => {
    world.store.switches.set('paused', true);
    const [tagging, moving] = await Promise.all([receiving(['maybe']), inFolder('maybe')]);
    world.store.switches.set('paused', false);
    expect(await tagging.flags('maybe', 'INBOX')).toEqual([]);
    const stdout = await gui.command('sweep', moving.name, '--json');
    expect(JSON.parse(stdout)).toMatchObject({ action: 'kept', spam: false, unsure: true });
    expect(moving.in('INBOX')).toEqual(['maybe']);
  });

  test('refuses a folder that has another use', async () => {
    const user = await world.newUser();
    for (const unsure of ['inbox', 'Junk', 'trash', 'Sent', 'Drafts', 'Spam', 'Trash.Unsure'])
      await expect(user.add({ unsure }), unsure).rejects.toThrow('has another use');
  });
});
