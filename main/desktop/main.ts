// Electron's entry point: one instance for each home folder, from launch to quit.

import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { app, dialog, Menu, session } from 'electron';
import { DESKTOP_FOLDER, homeFolder } from '../home/place.ts';
import { causeOf, unusableHome } from '../program/user-error.ts';
import { keyOrQuit } from './dialogs.ts';
import { guardContents, guardSession } from './guards.ts';
import { wasStartedAtLogin } from './login-item.ts';
import { Shell } from './shell.ts';
import { GuiWindow } from './window.ts';

/** Must equal `appId` in electron-builder.yml, or Windows shows no notifications. */
const APP_ID = 'app.sluice.desktop';

function giveUp(error: unknown): void {
  dialog.showErrorBox('Sluice cannot start', causeOf(error));
  app.exit(1);
}

/**
 * Returns false if another instance runs on this home folder. Chromium keeps its lock in `userData`, so that is set
 * first.
 */
function lockInstance(home: string): boolean {
  const folder = join(home, DESKTOP_FOLDER);
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw unusableHome(home, error);
  }
  app.setPath('userData', folder);
  app.setPath('sessionData', folder);
  return app.requestSingleInstanceLock();
}

async function run(home: string): Promise<void> {
  // The keychain's entry is named after the app, whose name in a checkout would be "Electron".
  app.setName('Sluice');
  if (!lockInstance(home)) return app.quit();
  if (process.platform === 'win32') app.setAppUserModelId(APP_ID);
  const window = new GuiWindow();
  app.on('web-contents-created', (_event, contents) => guardContents(contents, () => window.origin));
  // Without a listener, Electron would quit when the window closes.
  app.on('window-all-closed', () => {});
  await app.whenReady();

  guardSession(session.defaultSession, () => window.origin);
  const first = process.platform === 'darwin' ? 'appMenu' : 'fileMenu';
  Menu.setApplicationMenu(
    Menu.buildFromTemplate(([first, 'editMenu', 'viewMenu', 'windowMenu'] as const).map((role) => ({ role }))),
  );
  const key = await keyOrQuit(home);
  if (key === undefined) return app.quit();

  const shell = new Shell(home, key, window);
  app.on('second-instance', () => shell.show()).on('activate', () => shell.show());
  // By now the windows have closed, so nothing can call the quit off any more.
  app.on('will-quit', (event) => {
    event.preventDefault();
    void shell.service.stop().then(() => app.exit());
  });
  if (!wasStartedAtLogin()) shell.show();
  await shell.service.start();
}

// Parsing is not strict, since Chromium has flags of its own.
const { home } = parseArgs({
  args: process.argv.slice(1),
  options: { home: { type: 'string' } },
  strict: false,
}).values;
// Electron becomes ready only after this module has been evaluated, so a top-level await would deadlock.
run(homeFolder(typeof home === 'string' ? home : undefined)).catch(giveUp);
