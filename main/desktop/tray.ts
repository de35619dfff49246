// The tray icon: what the service is doing, and the menu.

import { Menu, type MenuItemConstructorOptions, Tray } from 'electron';
import { iconFile } from './icon.ts';
import type { ServiceState } from './supervisor.ts';

type Look = 'on' | 'paused' | 'trouble';

function describe(state: ServiceState): [Look, string] {
  if ('starting' in state) return ['paused', 'Starting…'];
  if ('failure' in state) return ['trouble', 'Not running'];
  const { paused, accounts, signIn, offline } = state.status;
  const some = ([first, ...rest]: readonly string[]): string => `${first}${rest[0] ? ` and ${rest.length} more` : ''}`;
  if (signIn.length > 0) return ['trouble', `Sign in again to ${some(signIn)}`];
  if (offline.length > 0) return ['trouble', `Cannot reach ${some(offline)}`];
  if (paused) return ['paused', 'Paused: spam stays in the inbox'];
  return [
    'on',
    accounts === 0 ? 'Running; no mailbox is watched' : `Filtering ${accounts} mailbox${accounts > 1 ? 'es' : ''}`,
  ];
}

/** macOS colours an image whose name ends in "Template" to suit the menu bar. */
function trayIcon(look: Look): string {
  return iconFile(`tray-${look}${process.platform === 'darwin' ? 'Template' : ''}`);
}

export class StatusTray {
  readonly #tray = new Tray(trayIcon('paused'));

  constructor(open: () => void) {
    // On macOS a click opens the menu.
    if (process.platform !== 'darwin') this.#tray.on('click', open);
  }

  /** Linux shows no change to a menu until it is set anew. */
  update(state: ServiceState, items: readonly MenuItemConstructorOptions[]): void {
    const [look, text] = describe(state);
    this.#tray.setImage(trayIcon(look));
    this.#tray.setToolTip(`Sluice: ${text}`);
    // A single & would mark a shortcut.
    this.#tray.setContextMenu(
      Menu.buildFromTemplate([{ label: text.replaceAll('&', '&&'), enabled: false }, ...items]),
    );
  }
}
