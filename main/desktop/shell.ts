// Ties the service to the window, the tray and the notifications.

import { join } from 'node:path';
import { app, type MenuItemConstructorOptions, shell } from 'electron';
import { isKeyInKeychain } from '../home/key.ts';
import { DESKTOP_FOLDER } from '../home/place.ts';
import { causeOf } from '../program/user-error.ts';
import { startChild } from './child.ts';
import { askAboutFailure, warn } from './dialogs.ts';
import { moveToFile, moveToKeychain } from './keychain.ts';
import { setStartAtLogin, startsAtLogin } from './login-item.ts';
import { Notices } from './notices.ts';
import type { StartFailure } from './protocol.ts';
import { Supervisor } from './supervisor.ts';
import { StatusTray } from './tray.ts';
import type { GuiWindow, Page } from './window.ts';

export class Shell {
  readonly service: Supervisor;
  readonly #log: string;
  readonly #tray = new StatusTray(() => this.show());
  readonly #notices: Notices;
  /** The page that the user asked for before the service was ready. */
  #wanted: { page?: Page } | undefined;
  /** The last cause of failure shown. The service is restarted again and again, but each cause is shown once. */
  #told: string | undefined;
  #isAsking = false;

  constructor(
    readonly home: string,
    readonly key: string,
    readonly window: GuiWindow,
  ) {
    this.#log = join(home, DESKTOP_FOLDER, 'service.log');
    this.#notices = new Notices(join(home, DESKTOP_FOLDER), this);
    this.service = new Supervisor((events) => startChild(this.#log, events), { home, key });
    this.service.on('state', () => this.#follow()).on('moved', () => this.#notices.noteMoved());
  }

  get isFocused(): boolean {
    return this.window.isFocused;
  }

  show(page?: Page): void {
    const { state } = this.service;
    this.#wanted = 'status' in state ? undefined : { page };
    if ('failure' in state) void this.#explain(state.failure);
    else if ('starting' in state) return;
    else if (state.status.link) this.window.show(page);
    else void warn('Sluice is running without its pages', 'add "listen web 127.0.0.1:2580" to sluice.cf, and restart');
  }

  #follow(): void {
    const { state } = this.service;
    this.#updateTray();
    if ('failure' in state) {
      if (state.failure.cause !== this.#told) void this.#explain(state.failure);
    } else if ('status' in state) {
      this.#told = undefined;
      if (state.status.link) this.window.follow(state.status.link);
      if (this.#wanted) this.show(this.#wanted.page);
      this.#notices.noteSignIn(state.status.signIn);
    }
  }

  async #explain(failure: StartFailure): Promise<void> {
    if (this.#isAsking) return;
    [this.#isAsking, this.#told] = [true, failure.cause];
    const answer = await askAboutFailure(failure);
    this.#isAsking = false;
    if (answer === 'Show the log') shell.showItemInFolder(this.#log);
    else if (answer !== 'Close') this.#restart(answer === 'Repair');
  }

  #restart(repair = false): void {
    this.#told = undefined;
    void this.service.start(repair);
  }

  async #keepKeyInKeychain(on: boolean): Promise<void> {
    if (!on) moveToFile(this.home, this.key);
    else if (!(await moveToKeychain(this.home, this.key)))
      throw new Error('this system has no keychain that would protect the key, so it stays in a private file');
  }

  #checkbox(
    label: string,
    checked: boolean,
    enabled: boolean,
    set: (on: boolean) => unknown,
  ): MenuItemConstructorOptions {
    const click = async (): Promise<void> => {
      try {
        await set(!checked);
      } catch (error) {
        void warn(`Cannot change "${label}"`, causeOf(error));
      }
      this.#updateTray();
    };
    return { type: 'checkbox', label, checked, enabled, click };
  }

  #updateTray(): void {
    const { home, service } = this;
    const status = 'status' in service.state ? service.state.status : undefined;
    this.#tray.update(service.state, [
      { label: 'Open Sluice', click: () => this.show() },
      { label: 'Review spam', click: () => this.show('/activity?view=spam') },
      { label: 'Settings', click: () => this.show('/settings') },
      this.#checkbox('Pause', status?.paused ?? false, status !== undefined, (on) => service.pause(on)),
      { type: 'separator' },
      // From a checkout, the login item would be Electron itself.
      this.#checkbox('Start at login', startsAtLogin(home), app.isPackaged, (on) => setStartAtLogin(home, on)),
      this.#checkbox('Tell me of moved spam', this.#notices.tellsOfSpam, true, (on) => {
        this.#notices.tellsOfSpam = on;
      }),
      this.#checkbox('Keep the key in the keychain', isKeyInKeychain(home), !process.env.SLUICE_SECRET_KEY, (on) =>
        this.#keepKeyInKeychain(on),
      ),
      { type: 'separator' },
      { label: 'Show the log', click: () => shell.showItemInFolder(this.#log) },
      { label: 'Restart', click: () => this.#restart() },
      { label: 'Quit Sluice', click: () => app.quit() },
    ]);
  }
}
