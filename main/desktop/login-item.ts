// Start at login. Electron has it for macOS and Windows; on Linux it is an XDG autostart entry.

import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { app } from 'electron';

const HIDDEN = '--hidden';

function autostartFile(): string {
  return join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'autostart', 'sluice.desktop');
}

/** The Desktop Entry Specification escapes twice: once for the quotes, and once as in any value. */
function execWord(word: string): string {
  const quoted = `"${word.replace(/["`$\\]/g, '\\$&')}"`;
  return quoted.replaceAll('\\', '\\\\').replaceAll('\n', '\\n').replaceAll('%', '%%');
}

/**
 * Windows joins the arguments without quoting them. A backslash before the closing quote would escape it, so it is
 * doubled.
 */
function windowsArguments(home: string): string[] {
  return [HIDDEN, `"--home=${home.replace(/\\$/, '\\\\')}"`];
}

export function startsAtLogin(home: string): boolean {
  if (process.platform === 'linux') return existsSync(autostartFile());
  return app.getLoginItemSettings({ args: windowsArguments(home) }).openAtLogin;
}

export function setStartAtLogin(home: string, openAtLogin: boolean): void {
  if (process.platform !== 'linux') app.setLoginItemSettings({ openAtLogin, args: windowsArguments(home) });
  else if (!openAtLogin) rmSync(autostartFile(), { force: true });
  else {
    // An AppImage is mounted somewhere else each time.
    const exec = [process.env.APPIMAGE || process.execPath, HIDDEN, `--home=${home}`].map(execWord).join(' ');
    mkdirSync(dirname(autostartFile()), { recursive: true });
    writeFileSync(autostartFile(), `[Desktop Entry]\nType=Application\nName=Sluice\nIcon=sluice\nExec=${exec}\n`);
  }
}

export function wasStartedAtLogin(): boolean {
  return (
    process.argv.includes(HIDDEN) || (process.platform === 'darwin' && app.getLoginItemSettings().wasOpenedAtLogin)
  );
}
