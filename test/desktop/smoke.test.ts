// The real Electron, where it has been installed; or with $SLUICE_APP, a packaged app. It needs a screen, or xvfb-run.

import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { expect, test } from 'vitest';
import { packageRoot } from '../../main/program/package-root.ts';
import { electronBinary } from '../../scripts/electron-binary.js';
import { run, startDaemon } from '../support/daemon.ts';
import { freePort } from '../support/ports.ts';
import { scratch } from '../support/scratch.ts';
import { note, SmtpClient } from '../support/smtp-client.ts';
import { until } from '../support/until.ts';
import { SETTINGS } from './launch.ts';

const packaged = process.env.SLUICE_APP;
const program = packaged ?? electronBinary();

test.runIf(program)('the app filters a message, and shows it in a window that has no Node', async () => {
  const port = await freePort();
  const home = scratch({ 'sluice.cf': `${SETTINGS}listen gateway 127.0.0.1:${port}\n`, 'secret.key': 'k'.repeat(44) });
  const args = [...(packaged ? [] : [join(packageRoot, 'dist/main/desktop/main.js')]), `--home=${home}`];
  if (process.getuid?.() === 0) args.push('--no-sandbox');
  const app = startDaemon(program, [...args, '--remote-debugging-port=0'], { env: { SLUICE_NODE: process.execPath } });
  const [endpoint] = await app.waitFor(() => /ws:\/\/\S+/.exec(app.output.stderr));
  const browser = await chromium.connectOverCDP(endpoint);
  const page = await until(() =>
    browser
      .contexts()[0]
      .pages()
      .find((each) => each.url().startsWith('http:')),
  );
  const client = await SmtpClient.connect(port);
  expect(await client.send({ data: note() })).toMatch(/^250/);
  await page.getByRole('heading').first().waitFor();
  await page.evaluate("location.hash = '/activity'");
  await page.getByText(/^Lunch/).waitFor();
  expect(await page.evaluate('[typeof require, typeof process]')).toEqual(['undefined', 'undefined']);
  expect((await run(program, args)).status).toBe(0);
  await app.stop();
});
