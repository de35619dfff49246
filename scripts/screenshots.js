// Takes the README's pictures, of the real service on a real Dovecot, with made-up mail.
// With a folder, it takes every screen instead: empty, full and failing; light and dark; wide and narrow.
//
//   npm run screenshots [-- FOLDER]
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { PASSWORD, startDovecot, startSluice, stopAll } from '../bench/imap/servers.js';
import { launchChromium } from './chromium.js';
import { next, READER } from './screenshots/mail.js';
import { flood, liveAMonth, startSink } from './screenshots/month.js';

const [everyScreen] = process.argv.slice(2);
const folder = everyScreen ?? fileURLToPath(new URL('../docs/pictures', import.meta.url));
const FOR_README = {
  'full-message': 'light',
  'full-threshold': 'dark',
  'welcome-review': 'light',
  'full-reports': 'dark',
};
const SIZES = { wide: { width: 1280, height: 800 }, narrow: { width: 390, height: 800 } };
const SCREENS =
  'activity lists prefs prefs?as=text rules rules?tab=new rules?tab=test limits reports settings settings?tab=people settings?tab=file';

mkdirSync(folder, { recursive: true });
const browser = await launchChromium();
const page = await browser.newPage({ viewport: SIZES.wide, locale: 'en-GB' });
const click = (name, role = 'button') => page.getByRole(role, { name }).first().click();

async function shoot(name) {
  if (!everyScreen && !FOR_README[name]) return;
  await page.waitForTimeout(900);
  for (const [size, viewport] of Object.entries(everyScreen ? SIZES : { wide: SIZES.wide }).reverse()) {
    await page.setViewportSize(viewport);
    for (const colorScheme of everyScreen ? ['light', 'dark'] : [FOR_README[name]]) {
      await page.emulateMedia({ colorScheme });
      const file = everyScreen ? `${name}-${size}-${colorScheme}` : name.replace(/^full-/, '');
      await page.screenshot({ path: join(folder, `${file}.png`) });
    }
  }
}

const open = (screen) => page.evaluate((hash) => location.assign(hash), `#/${screen}`);

async function tour(state) {
  for (const screen of SCREENS.split(' ')) {
    await open(screen);
    await shoot(`${state}-${screen.replace(/\?\w+=/, '-')}`);
  }
}

async function firstRun(port) {
  await open('welcome');
  await page.getByLabel('Your mail address').fill(READER);
  await shoot('welcome-address');
  await click('Continue');
  await page.getByLabel('Incoming server').fill(`127.0.0.1:${port}`);
  await page.getByLabel('Password').fill('wrong');
  await click('Sign in');
  await page.getByRole('alert').waitFor();
  await shoot('welcome-refused');
  await page.getByLabel('Password').fill(PASSWORD);
  await click('Sign in');
  await page.getByText('Sluice would move').waitFor();
  await shoot('welcome-review');
  await click('start filtering');
  await page.getByText('Your inbox is filtered').waitFor();
  await shoot('welcome-done');
}

async function closeUps(home) {
  await open('activity');
  await click('We could not deliver', 'link');
  await page.getByText('It is now in').waitFor();
  await shoot('full-message');
  await open('activity?view=review');
  await page.getByLabel('Select all').check();
  await shoot('full-selected');
  await open('rules?tab=test');
  await page.getByText('Drop an .eml').waitFor();
  await page.locator('[type=file]').setInputFiles(join(home, 'test.eml'));
  await shoot('full-trial');
  await open('prefs');
  await page.getByLabel('Spam threshold').first().fill('12');
  await shoot('full-threshold');
  await click('Text', 'link');
  await page.getByLabel('Preferences as text').press('Control+End');
  await page.keyboard.type('requird_score 4\nbayes_');
  await shoot('full-editor');
  await click('Discard');
}

try {
  const [dovecot, sink] = [await startDovecot(), await startSink()];
  const listen = ['web', 'submission', 'gateway'].map((way) => `listen ${way} 127.0.0.1:0`).join('\n');
  const sluice = await startSluice(
    `${listen}\nsubmission_upstream smtp://127.0.0.1:${sink.port}\nmax_contacts 60\nallow_user_rules 1\nbayes_auto_learn 0`,
  );
  const ask = (route, input) => sluice.ask(route, { user: READER, ...input });
  const times = (count, kind) => Array.from({ length: count }, () => next(kind));
  dovecot.fill('me/.Junk', times(14, 'spam'));
  dovecot.fill('me', [...times(48, 'good'), ...times(5, 'spam'), ...times(1, 'doubtful')]);

  await page.goto(new URL(sluice.gui).origin);
  await shoot('sign-in');
  await page.goto(sluice.gui);
  await page.getByText('Keep spam out').waitFor();
  await tour('empty');
  await firstRun(dovecot.port);
  await liveAMonth(dovecot, sluice, ask);
  if (everyScreen) await flood(sluice);
  sink.close();
  await page.reload();
  await tour('full');
  await closeUps(sluice.home);
  if (everyScreen) {
    dovecot.stop();
    const { text, revision } = await ask('GET /api/site');
    await ask('PUT /api/site', { text: `${text}next_hop smtp://127.0.0.1:${sink.port}\n`, revision });
    await page.getByText('Needs attention').waitFor();
    await open('settings');
    await shoot('down-settings');
    await open('activity?id=40');
    await shoot('down-message');
    await stopAll();
    await tour('failing');
  }
} finally {
  await browser.close();
  await stopAll();
}
