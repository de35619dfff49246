import { vi } from 'vitest';
import { stopAtEnd } from '../support/cleanup.ts';
import { scratch } from '../support/scratch.ts';
import { until } from '../support/until.ts';
import { fakeElectron, type Machine } from './fake-electron.ts';

export const SETTINGS = 'dns_available no\nscan_threads 1\nlisten web 127.0.0.1:0\n';

/** Modules that are imported after this get a new Electron. */
export function useElectron(machine: Partial<Machine> = {}) {
  const electron = fakeElectron(machine);
  vi.resetModules();
  vi.doMock('electron', () => electron.module);
  return electron;
}

/** The whole shell, with a real service. */
export async function launch({ home = scratch({ 'sluice.cf': SETTINGS }), args = [], ...machine } = {}) {
  const electron = useElectron(machine);
  const { seen, module } = electron;
  process.argv = ['sluice', '--some-chromium-flag', `--home=${home}`, ...args];
  await import('../../main/desktop/main.ts');
  const item = (label: string) => seen.tray.items.find((each) => each.label === label);
  async function quit() {
    if (seen.exitCode === undefined) module.app.quit();
    await until(() => seen.exitCode !== undefined);
  }
  stopAtEnd(quit);
  return {
    ...electron,
    home,
    item,
    quit,
    says: (status: RegExp) => until(() => status.test(seen.tray.toolTip), `the tray to say ${status}`),
    question: () => until(() => seen.questions.shift()),
    window: () => until(() => seen.windows[0]),
  };
}
