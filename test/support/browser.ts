// Chromium at the GUI. A test fails if a page throws, breaks its content policy, or asks anything of another server.

import { readFileSync } from 'node:fs';
import axe from 'axe-core';
import { expect, onTestFinished } from 'vitest';
import { launchChromium } from '../../scripts/chromium.js';
import { stopAtEnd } from './cleanup.ts';
import { until } from './until.ts';

export async function startBrowser() {
  const browser = await launchChromium();
  stopAtEnd(() => browser.close());

  /** `screen` is what follows `#/`. */
  return async function visit(link: string, screen?: string) {
    const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, locale: 'en-GB' });
    const page = await context.newPage();
    const faults: string[] = [];
    page.setDefaultTimeout(20_000);
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (line) => /Content Security Policy|Trusted/.test(line.text()) && faults.push(line.text()));
    context.on(
      'request',
      (request) => new URL(request.url()).origin !== new URL(link).origin && faults.push(request.url()),
    );
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    await page.goto(screen ? `${link}&page=${encodeURIComponent(screen)}` : link);
    const named = (role: string, name: string | RegExp) => page.getByRole(role, { name, exact: true });

    return {
      page,
      click: (name: string | RegExp) => named('button', name).or(named('link', name)).first().click(),
      fill: (label: string, text: string) => page.getByLabel(label).first().fill(text),
      sees: (text: string | RegExp) => page.getByText(text).filter({ visible: true }).first().waitFor(),
      lacks: (text: string | RegExp) => until(async () => (await page.getByText(text).count()) === 0, `no ${text}`),
      async upload(button: string, name: string, content: string | Buffer) {
        const [chooser] = await Promise.all([page.waitForEvent('filechooser'), named('button', button).click()]);
        await chooser.setFiles({ name, mimeType: 'application/octet-stream', buffer: Buffer.from(content) });
      },
      async download(button: string) {
        const [file] = await Promise.all([page.waitForEvent('download'), named('button', button).click()]);
        return readFileSync(await file.path(), 'utf8');
      },
      /** Presses Tab until the focus is on something of that name. */
      async tabTo(name: string | RegExp) {
        for (let presses = 0; presses < 80; presses++) {
          await page.keyboard.press('Tab');
          const found = await page.evaluate(() => {
            const { ariaLabel, labels, textContent } = document.activeElement;
            return document.activeElement === document.body
              ? ''
              : (ariaLabel ?? labels?.[0]?.textContent ?? textContent);
          });
          if (typeof name === 'string' ? found.trim() === name : name.test(found)) return;
        }
        throw new Error(`Tab never reaches ${name}`);
      },
      /** What axe finds, and anything that makes the page scroll sideways; light and wide, then dark and narrow. */
      async flaws() {
        const found = [];
        // Not as a script of the page, which the content policy would refuse.
        if (!(await page.evaluate('globalThis.axe !== undefined'))) await page.evaluate(axe.source);
        for (const [colorScheme, width] of [
          ['dark', 360],
          ['light', 1280],
        ] as const) {
          await page.emulateMedia({ colorScheme });
          await page.setViewportSize({ width, height: 800 });
          const { violations } = await page.evaluate('axe.run({ resultTypes: ["violations"], preload: false })');
          found.push(
            ...violations.map(({ id, nodes }) => `${colorScheme} ${id}: ${nodes[0].html} ${nodes[0].failureSummary}`),
          );
          if (await page.evaluate('document.documentElement.scrollWidth > innerWidth'))
            found.push(`too wide for ${width}`);
        }
        return found;
      },
    };
  };
}

export type Visit = Awaited<ReturnType<typeof startBrowser>>;
