import { beforeAll, expect, test } from 'vitest';
import { startBrowser, type Visit } from '../support/browser.ts';
import { PASSWORD } from '../support/dovecot.ts';
import { mail, startWorld, type World } from '../support/mailbox.ts';
import { until } from '../support/until.ts';
import { type Gui, startGui } from '../support/web.ts';

let world: World;
let gui: Gui;
let visit: Visit;

beforeAll(async () => {
  [world, visit] = await Promise.all([startWorld(), startBrowser()]);
  // A block list's 100 points and a welcome list's must outweigh the test string's.
  gui = await startGui('score GTUBE 8', { home: world.home });
});

const holds = (user, folder: string, subjects: string[]) =>
  expect.poll(() => user.in(folder), { timeout: 20_000 }).toEqual(subjects);

/** A watched mailbox, and the GUI on it. */
async function watched(screen = 'activity') {
  const user = await world.newUser();
  await user.add();
  await until(() => user.state() === 'watching');
  const browser = await visit(gui.link, screen);
  await browser.page.getByLabel('Whose mail').selectOption(user.name);
  return { user, ...browser };
}

test('takes a newcomer from an address to spam moved, by keyboard alone, and moves nothing before their word', async () => {
  const user = await world.newUser();
  await user.deliver('lunch', 'spam one', 'spam that is wanted');
  const { page, sees, tabTo, flaws } = await visit(gui.link);
  const { keyboard } = page;
  await sees('Keep spam out of your inbox');
  expect(page.url()).not.toContain('token');
  expect(await flaws()).toEqual([]);
  await keyboard.type(`${user.name}\n`);
  await sees('Cannot find the servers of example.org');
  await keyboard.type(`127.0.0.1:${user.tap.port}`);
  await tabTo('Password');
  await keyboard.type('wrong\n');
  await sees('refused the login');
  expect(await flaws()).toEqual([]);
  await keyboard.press('ControlOrMeta+a');
  await keyboard.type(`${PASSWORD}\n`);

  await sees('Sluice would move 2 messages');
  expect(await flaws()).toEqual([]);
  expect(user.in('Junk')).toEqual([]);
  await tabTo(/spam that is wanted/);
  await keyboard.press('Space');
  await tabTo('Move 1 and start filtering');
  await keyboard.press('Enter');
  await sees('Your inbox is filtered');
  await sees(String(gui.port('imap')));
  expect(await flaws()).toEqual([]);
  expect([user.in('INBOX'), user.in('Junk')]).toEqual([['lunch', 'spam that is wanted'], ['spam one']]);
  expect(user.corrections()).toEqual(['ham spam that is wanted']);

  await keyboard.press('Enter');
  await sees('spam one');
  // Unlike the one that was learned as good.
  await user.deliver(mail('spam two', { body: Array.from({ length: 80 }, (_, index) => `word${index}`).join(' ') }));
  await sees('spam two');
  await holds(user, 'Junk', ['spam one', 'spam two']);
  await tabTo(/^Carol\s+spam two/);
  await keyboard.press('ArrowDown');
  await keyboard.press('Enter');
  await sees('It is now in Junk');
  await tabTo('Not spam');
  await keyboard.press('Enter');
  await sees('Moved 1 message to the inbox');
  expect(user.in('Junk')).toEqual(['spam two']);
  await keyboard.press('ControlOrMeta+z');
  await sees('Undone');
  expect(user.in('Junk')).toEqual(['spam one', 'spam two']);
  await keyboard.press('Escape');
  await expect.poll(() => page.locator(':focus').innerText()).toMatch(/spam one/);
});

test('imports a user_prefs during the first look, and looks again by it', async () => {
  const user = await world.newUser();
  await user.deliver('spam one');
  await user.add({ watch: false });
  const { sees, upload } = await visit(gui.link, `welcome?account=${user.name}`);
  await sees('Sluice would move 1 message');
  const prefs = '# Für Carol\r\nwhitelist_from carol@example.net\r\nno_such_thing 1\r\n';
  await upload('Import user_prefs', 'user_prefs', Buffer.from(`\ufeff${prefs}`, 'utf16le'));
  await sees('1 line is skipped');
  await sees('No spam in your inbox now');
  expect((await gui.owner.ask('GET /api/prefs', { user: user.name })).text).toBe(prefs.replaceAll('\r', ''));
});

test('rescues a message and allows its sender, so that the next one stays in the inbox', async () => {
  const { user, click, sees, flaws } = await watched();
  await user.deliver('spam or not');
  await click(/spam or not$/);
  await sees('Holds the standard string for testing spam filters');
  await sees('It is now in Junk');
  await sees('Unsure');
  expect(await flaws()).toEqual([]);
  await click('Always allow');
  await sees('Mail from carol@example.net is now always allowed. Moved 1 message to the inbox.');
  await sees('It is now in the inbox');
  expect(await user.flags('spam or not', 'INBOX')).not.toContain('\\Seen');

  await user.deliver('spam again');
  await until(() => user.history().includes('kept spam again'));
  await user.settled();
  expect([user.in('INBOX'), user.in('Junk')]).toEqual([['spam again', 'spam or not'], []]);
  await click('Lists');
  await sees('carol@example.net');
});

test('blocks many at once, and takes all of it back', async () => {
  const { user, page, click, fill, sees, lacks, flaws } = await watched();
  await user.deliver('offer one', 'offer two', 'offer three', 'minutes');
  await sees('minutes');
  await fill('Search senders and subjects', 'OFFER carol');
  await lacks('minutes');
  await page.getByLabel('Select offer three').click();
  await page.getByLabel('Select offer one').click({ modifiers: ['Shift'] });
  await sees('3 messages');
  expect(await flaws()).toEqual([]);
  await click('Always block');
  await sees('Moved 3 messages to the junk folder');
  expect(user.in('INBOX')).toEqual(['minutes']);
  expect(user.lessons()).toEqual(['user spam', 'user spam', 'user spam']);
  await click('Undo');
  await sees('Undone');
  await user.settled();
  expect([user.in('INBOX').length, user.in('Junk')]).toEqual([4, []]);
  expect(user.lessons()).not.toContain('user spam');
  expect((await gui.owner.ask('GET /api/prefs', { user: user.name })).text).toBe('');
});

test('shows a message as text, runs nothing of it, loads nothing, and keeps it text in CSV', async () => {
  const { user, page, click, sees, download } = await watched();
  const subject = '=1+1 <img src=x onerror="document.title=1">';
  const body =
    '<script>document.title=2</script><img src="http://127.0.0.1:9/p.gif"><a href="http://127.0.0.1:9/x">bank.example</a> hello';
  await user.deliver(mail(subject, { headers: 'Content-Type: text/html\n', body }));
  await click(/onerror.*>$/);
  await page.getByText('Where its link leads').click();
  await sees('bank.example → 127.0.0.1');
  expect(await page.locator('.letter').last().innerText()).toBe('bank.example hello');
  expect(await page.locator('main img, main script, main a[href^=http]').count()).toBe(0);
  expect(await page.title()).toBe('Activity – Sluice');
  expect(await download('Export CSV')).toContain(`,"'${subject.replaceAll('"', '""')}","good",`);
});

test('builds a rule without a regex, and scans recent mail again to show what it would do', async () => {
  const { user, page, click, fill, sees, flaws } = await watched('rules?tab=new');
  await user.deliver('Tea (50% off)', 'minutes');
  await until(() => user.history().length === 2);
  await click('Allow them');
  await fill('Condition 1: what', 'tea (50%');
  await click('Add a condition');
  await page.getByLabel('Condition 2: where').selectOption('sender');
  await fill('Condition 2: what', 'carol');
  await fill('Add these points', '9');
  expect(await flaws()).toEqual([]);
  await click('Add the rule');
  await click('Scan recent mail again');
  await sees('1 of 2 recent messages would change verdict');
  expect(await page.getByLabel('Would become spam').innerText()).toContain('Tea (50% off)');
  await click('Save');
  await sees('Saved.');
  await user.deliver('More TEA (50% off)');
  await holds(user, 'Junk', ['More TEA (50% off)']);
});

test('offers a folder for unsure mail, lists that mail, acts on it there, and gives the folder up', async () => {
  const user = await world.newUser();
  await user.add({ watch: false });
  const { page, click, sees, flaws, download } = await visit(gui.link, `welcome?account=${user.name}`);
  await page.getByLabel('in a folder named Unsure').check();
  await click('Start filtering');
  await click('See the activity');
  await page.getByLabel('Whose mail').selectOption(user.name);
  await gui.owner.setPrefs(user.name, 'score GTUBE 3\n');
  await user.deliver('minutes', 'spam perhaps');
  await click(/^Unsure\s*1$/);
  await click(/spam perhaps$/);
  await sees('It is now in Unsure');
  expect(await flaws()).toEqual([]);
  const csv = await download('Export CSV');
  expect(csv).toContain('"spam perhaps","unsure"');
  expect(csv).not.toContain('minutes');
  await click('Not spam');
  await sees('Moved 1 message to the inbox');
  await sees('Sluice had been unsure');
  await click('Undo');
  await sees('Undone');
  await user.settled();
  expect(user.in('Unsure')).toEqual(['spam perhaps']);
  expect(await user.flags('spam perhaps', 'Unsure')).toEqual([]);
  expect(user.corrections()).toEqual([]);

  await click('Preferences');
  await page.getByLabel('Spam threshold').first().fill('9');
  await sees('Would be let through');
  await click('Discard');
  await click('Settings');
  await page.getByText('Unsure mail goes to the folder Unsure').click();
  const form = page.locator('details[open]');
  await form.getByLabel('Folder for unsure mail').fill('Trash');
  await page.keyboard.press('Enter');
  await sees('has another use');
  expect(await flaws()).toEqual([]);
  await click('Leave it in the inbox');
  await sees('New unsure mail stays in the inbox');
  expect(world.store.accounts.get(user.name).unsure).toBeUndefined();
});

test('pauses, says what to do when a mailbox is down, and removes it', async () => {
  const { user, page, click, sees, lacks, flaws } = await watched('settings');
  await click('Pause');
  await sees('Sluice is paused');
  await user.deliver('spam while paused');
  await user.settled();
  expect(user.in('Junk')).toEqual([]);
  await click('Resume');
  await lacks('Sluice is paused');
  await user.deliver('spam afterwards');
  await until(() => user.in('Junk').includes('spam afterwards'));

  user.tap.refusing = true;
  user.tap.cut();
  await sees('Mail waits on the server');
  expect(await flaws()).toEqual([]);
  await click(`Remove ${user.name}`);
  expect(await flaws()).toEqual([]);
  await page.getByRole('dialog').getByRole('button', { name: 'Remove' }).click();
  await lacks(`${user.name} on`);
  expect((await gui.owner.ask('GET /api/status')).accounts).not.toContain(user.name);
});

test('lets a second mailbox share the training of the first, and says what would help', async () => {
  const [first, second] = [await world.newUser(), await world.newUser()];
  await first.add({ watch: false });
  await second.deliver('lunch');
  const { page, sees, flaws } = await visit(gui.link, 'welcome');
  await page.getByLabel('Your mail address').fill(second.name);
  await page.keyboard.press('Enter');
  await page.getByLabel('Incoming server').fill(`127.0.0.1:${second.tap.port}`);
  await page.getByLabel('Password').fill(PASSWORD);
  await page.getByLabel('Same person').check();
  if (world.store.accounts.list().length > 1) await page.getByLabel('The other mailbox').selectOption(first.name);
  expect(await flaws()).toEqual([]);
  await page.getByRole('button', { name: 'Sign in' }).click();
  await sees('No spam in your inbox now');
  await page.getByRole('link', { name: 'Back to the settings' }).click();
  await page.getByLabel('Whose mail').selectOption(first.name);
  await sees(`1 good message and 0 spam, together with ${second.name}`);
  await sees('Move spam to Junk rather than deleting it');
});
