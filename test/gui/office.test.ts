import { beforeAll, expect, test } from 'vitest';
import { startBrowser, type Visit } from '../support/browser.ts';
import { PASSWORD, startDovecot } from '../support/dovecot.ts';
import { letter } from '../support/made-up-mail.ts';
import { startNextHop } from '../support/next-hop.ts';
import { freePort } from '../support/ports.ts';
import { SmtpClient } from '../support/smtp-client.ts';
import { until } from '../support/until.ts';
import { type Gui, startGui } from '../support/web.ts';

const [ANN, BOB] = ['ann@example.org', 'bob@example.org'];
let gui: Gui;
let visit: Visit;
let settings: string;

async function send(to: string, subject: string, from = 'carol@example.net') {
  const client = await SmtpClient.connect(gui.port('gateway'));
  const reply = await client.send({ from, to, data: letter({ from, to, subject }).replaceAll('\n', '\r\n') });
  client.close();
  return reply;
}

async function signIn(login: string, screen: string) {
  const browser = await visit(`${gui.origin}/#/${screen}`);
  await browser.fill('Mail address or login', login);
  await browser.fill('Password', PASSWORD);
  await browser.click('Sign in');
  await browser.sees('Sign out');
  return browser;
}

const prefsOf = async (user: string) => (await gui.owner.ask('GET /api/prefs', { user })).text;

beforeAll(async () => {
  const dovecot = await startDovecot();
  visit = await startBrowser();
  settings = `listen web 127.0.0.1:${await freePort()}
    listen gateway 127.0.0.1:0
    listen submission 127.0.0.1:0
    imap_upstream imap://127.0.0.1:${dovecot.imapPort}
    submission_upstream ${(await startNextHop({ offers: ['AUTH PLAIN'] })).url}
    next_hop lmtp://127.0.0.1:${dovecot.lmtpPort}
    limit to_ip_from:4:0.0001
    max_contacts 3
    header FAINT Subject =~ /faint/
    describe FAINT <b>Faintly</b> suspect
    score FAINT 3
    header STRONG Subject =~ /strong/
    score STRONG 6`;
  gui = await startGui(settings, { limited: true });
  for (const subject of ['plain', 'faint', 'strong']) await send(ANN, subject);
  await send(BOB, 'for bob only');
  await until(async () => (await gui.owner.ask('GET /api/activity')).messages.length === 4);
});

test('signs people in with their mail login, and shows each only their own', async () => {
  const { page, click, fill, sees, flaws } = await visit(gui.origin);
  await fill('Mail address or login', ANN);
  await fill('Password', 'wrong');
  await click('Sign in');
  await sees('That name or password is wrong');
  expect(await flaws()).toEqual([]);
  await fill('Password', PASSWORD);
  await click('Sign in');
  await click(/ strong$/);
  await sees('It is now in the inbox');
  expect(await page.locator('body').innerText()).not.toMatch(/bob|Pause/);
  const [{ id }] = (await gui.owner.ask('GET /api/activity', { user: BOB })).messages;
  await page.goto(`${gui.origin}/#/activity?id=${id}`);
  await sees('There is no such message');
  await click('Sign out');
  await sees('Use the name and password');
});

test('shows what the threshold would change while it is dragged, and keeps forms and text as one', async () => {
  await gui.owner.setPrefs(ANN, '# Keep this.\nrequired_hits 5 # and this\n');
  const { page, click, sees, lacks, flaws, tabTo } = await signIn(ANN, 'prefs');
  await sees('Change anything');
  const { x, y, width, height } = await page.getByRole('slider').boundingBox();
  await page.mouse.move(x + width * 0.31, y + height / 2);
  await page.mouse.down();
  await page.mouse.move(x + width * 0.1, y + height / 2);
  await sees('Would become spam');
  expect(await page.getByLabel('Would become spam').innerText()).toContain('faint');
  await page.mouse.move(x + width * 0.6, y + height / 2);
  await sees('Would be let through');
  await lacks('Would become spam');
  await page.mouse.up();
  // One was spam, and one was unsure.
  await sees('Not saved yet. 2 of 3 recent messages would change verdict.');
  await page.getByRole('slider').fill('2');
  await page.getByLabel('Learn from my mail').click();
  await sees('Reset');
  expect(await flaws()).toEqual([]);

  await click('Text');
  await sees('use_bayes 0');
  const editor = page.getByLabel('Preferences as text');
  expect(await editor.innerText()).toMatch(/^# Keep this.\nrequired_\w+ 2 # and this\nuse_bayes 0/);
  await editor.press('ControlOrMeta+End');
  await page.keyboard.type('ok_loc');
  await page.getByRole('option', { name: /ok_locales/ }).waitFor();
  // The editor ignores a choice that is made in the moment its list opens.
  await page.waitForTimeout(200);
  await page.keyboard.press('Enter');
  await page.keyboard.type(' en ru\nrequird_score 1');
  await sees(/Line 5.*did you mean "required_score"/);
  expect(await flaws()).toEqual([]);
  await page.reload();
  await sees('requird_score 1');
  await click('Forms');
  await expect.poll(() => page.getByLabel('Scripts that you read').inputValue()).toBe('en ru');
  expect(await prefsOf(ANN)).not.toContain('ru');
  await tabTo('Save');
  await page.keyboard.press('Enter');
  await sees('Saved.');
  expect(await prefsOf(ANN)).toMatch(/^# Keep this.\nrequired_\w+ 2 # and this\nuse_bayes 0\nok_locales en ru\n/);
});

test('lets two people edit the same prefs without overwriting each other', async () => {
  await gui.owner.setPrefs(ANN, 'required_score 5\n');
  const { page, click, sees } = await signIn(ANN, 'prefs');
  await page.getByRole('slider').fill('4');
  await sees('Not saved yet');
  await gui.owner.setPrefs(ANN, 'required_score 5\nblacklist_from x@example.com\n');
  await click('Save');
  await sees('someone else saved first');
  expect(await prefsOf(ANN)).toBe('required_score 5\nblacklist_from x@example.com\n');
  await click('Save');
  await sees('Saved.');
  expect(await prefsOf(ANN)).toBe('blacklist_from x@example.com\nrequired_score 4\n');
});

test('keeps lists: warns, matches, counts, imports and exports', async () => {
  await gui.owner.setPrefs(BOB, '');
  const { page, click, fill, sees, lacks, upload, download, flaws } = await signIn(BOB, 'lists');
  await fill('New entry', 'no address');
  await click('Add');
  await sees('"no address" is no address');
  await fill('New entry', '"Shop, The" <Shop@Example.com>; *club.example');
  await click('Add');
  await sees('Too broad: it also matches look-alikes such as not-club.example');
  await click('Use *@club.example');
  await sees('Easy to forge');
  await fill('Try an address', 'Chair <chair@club.example>');
  await sees('Allowed senders *@club.example');
  await fill('Try an address', 'chair@not-club.example');
  await sees('No list matches it');
  await send(BOB, 'strong offer', 'shop@example.com');
  await expect.poll(() => page.getByRole('row', { name: /shop@/ }).innerText(), { timeout: 10_000 }).toMatch(/\s1\s/);
  expect(await flaws()).toEqual([]);

  await upload('Import', 'cards.vcf', 'BEGIN:VCARD\r\nFN:Desk\r\nEMAIL;TYPE=work:desk@example.com\r\nEND:VCARD\r\n');
  await sees('Added 1 new entry');
  expect(await download('Text')).toBe('shop@example.com\n*@club.example\ndesk@example.com\n');
  await upload('Import', 'list.txt', 'desk@example.com\nnot@@one\n');
  await sees('Added 0 new entries. Skipped 1 that cannot be read, such as “not@@one” on line 2.');
  await click('Remove desk@example.com');
  await lacks(/^desk@example.com$/);
  await click('Undo');
  await sees(/^desk@example.com$/);
});

test('finds a rule, changes its score, and tests a message under the change', async () => {
  await gui.owner.setPrefs(ANN, '');
  const { page, click, fill, sees, upload, flaws } = await signIn(ANN, 'rules');
  await fill('Search', 'faintly');
  await sees('<b>Faintly</b> suspect');
  await sees('50%');
  await fill('Points for FAINT', '7.5');
  await page.keyboard.press('Tab');
  await sees('1 of 3 recent messages would change verdict');
  expect(await flaws()).toEqual([]);
  await click('Test a message');
  await upload('Choose a message', 'photo.png', Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex'));
  await page.getByRole('alert').waitFor();
  await upload('Choose a message', 'note.eml', letter({ subject: 'faint hope' }));
  await sees('It scored 7.5');
  expect(await flaws()).toEqual([]);
  await click('Discard');
  await sees('It scored 3.0');
});

test('sums up the mail in reports, with CSV', async () => {
  const { click, sees, download, flaws } = await signIn(ANN, 'reports');
  await sees('1 spam, 33% of all');
  expect(await flaws()).toEqual([]);
  expect(await download('CSV of top senders')).toBe('\ufeff"Sender","Spam","Good"\r\n"carol@example.net",1,2\r\n');
  await click('<b>Faintly</b> suspect');
  await sees('FAINT');
});

test('lets an administrator unblock a sender, see recipients against the cap, and try a list', async () => {
  for (let sent = 0; sent < 4; sent++) await send(BOB, 'flood', 'flood@example.com');
  expect(await send(BOB, 'flood', 'flood@example.com')).toMatch(/^4/);
  const client = await SmtpClient.connect(gui.port('submission'));
  await client.say(`AUTH PLAIN ${btoa(`\0${BOB}\0${PASSWORD}`)}`);
  await client.send({ from: BOB, to: ['a@example.com', 'b@example.com'], data: letter().replaceAll('\n', '\r\n') });
  client.close();

  const owner = await visit(gui.link, 'settings?tab=people');
  await owner.page.getByLabel(`Role of ${ANN}`).selectOption('admin');
  await owner.sees(`${ANN}: administrator`);
  expect(await owner.flaws()).toEqual([]);
  const { page, click, sees, upload, flaws } = await signIn(ANN, 'limits');
  await sees(/waits \d+ hours/);
  await sees(`${BOB} 2 of 3`);
  expect(await flaws()).toEqual([]);
  await click(`Unblock: Mail to ${BOB} from flood@example.com through 127.0.0.1`);
  await sees('Unblocked');
  expect(await send(BOB, 'flood', 'flood@example.com')).toMatch(/^250/);
  await page.getByLabel('Whose mail').selectOption(BOB);
  await upload('Choose a contact list', 'list.csv', 'Name;Mail\nA;a@example.com\nC;c@example.com\nD;d@example.com\n');
  await sees('3 addresses, 2 new. That is 1 over the cap of 3.');
});

test('refuses a faulty settings file, names a Redis that is down, and carries on after a restart', async () => {
  const { page, click, sees, lacks, flaws } = await visit(gui.link, 'settings?tab=file');
  await sees('max_contacts 3');
  await page.getByLabel('sluice.cf').press('ControlOrMeta+End');
  await page.keyboard.insertText('max_rcpts many');
  await click('People');
  await click('Settings file');
  await sees(/Line \d+ max_rcpts/);
  await click('Save');
  await page.locator('.toast.bad').waitFor();
  expect((await gui.owner.ask('GET /api/site')).text).not.toContain('many');

  await gui.stop();
  await sees('Sluice is not answering');
  await click('Mailboxes and health');
  await sees('Waiting for Sluice');
  expect(await flaws()).toEqual([]);
  gui = await startGui(`${settings}\nredis_url redis://127.0.0.1:${await freePort()}`, { home: gui.home });
  await sees('Check that server, and redis_url');
  await lacks('Sluice is not answering');
  expect(await flaws()).toEqual([]);
});
