// The one window. Closing it frees its memory; the service goes on.

import { BrowserWindow, dialog, nativeTheme } from 'electron';
import { iconFile } from './icon.ts';

export type Page = '/activity' | '/activity?view=spam' | '/settings';

export class GuiWindow {
  #window: BrowserWindow | undefined;
  #link: string | undefined;

  get origin(): string | undefined {
    return this.#link && new URL(this.#link).origin;
  }

  get isFocused(): boolean {
    return this.#window?.isFocused() ?? false;
  }

  /**
   * Reloads only if the link has changed. After a restart it is usually the same, and the page keeps what the user has
   * typed.
   */
  follow(link: string): void {
    if (link === this.#link) return;
    this.#link = link;
    this.#load(link);
  }

  /** `follow` must have been given a link first. */
  show(page?: Page): void {
    if (this.#window) {
      if (page) this.#load(`${this.origin}/#${page}`);
      if (this.#window.isMinimized()) this.#window.restore();
      this.#window.show();
    } else {
      this.#window = this.#create();
      this.#load(`${this.#link}${page ? `&page=${encodeURIComponent(page)}` : ''}`);
    }
  }

  /** Loading fails if the service has just stopped. The tray shows that, so the error is dropped. */
  #load(url: string): void {
    this.#window?.loadURL(url).catch(() => {});
  }

  #create(): BrowserWindow {
    const window = new BrowserWindow({
      title: 'Sluice',
      icon: iconFile('window'),
      width: 1200,
      height: 800,
      minWidth: 380,
      minHeight: 480,
      autoHideMenuBar: true,
      backgroundColor: nativeTheme.shouldUseDarkColors ? '#111' : '#fff',
      webPreferences: { contextIsolation: true, sandbox: true, nodeIntegration: false, spellcheck: false },
    });
    window.on('closed', () => {
      this.#window = undefined;
    });
    window.webContents.on('render-process-gone', () => window.destroy());
    // Unlike a browser, Electron shows no prompt for `beforeunload`, and the window would silently stay open.
    window.webContents.on('will-prevent-unload', (event) => {
      const question = { message: 'Your changes are not saved.', buttons: ['Stay', 'Discard them'], cancelId: 0 };
      if (dialog.showMessageBoxSync(window, question) === 1) event.preventDefault();
    });
    return window;
  }
}
