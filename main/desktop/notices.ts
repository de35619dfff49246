// Notifications make no sound, hold no text from mail, and do not come while the user looks at Sluice.

import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Notification } from 'electron';
import type { Page } from './window.ts';

/** Spam comes in bursts, so moves are collected for this long before a notification. */
const GATHER_MS = 60_000;
const QUIET_MS = 4 * 3_600_000;

interface Viewer {
  readonly isFocused: boolean;
  show(page: Page): void;
}

export class Notices {
  readonly #mutedFile: string;
  /** Keeps the notifications referenced, since one that is garbage-collected no longer reports clicks. */
  readonly #shown = new Map<Page, Notification>();
  #signIn: readonly string[] = [];
  #moved = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    folder: string,
    readonly viewer: Viewer,
  ) {
    this.#mutedFile = join(folder, 'no-spam-notices');
  }

  get tellsOfSpam(): boolean {
    return !existsSync(this.#mutedFile);
  }

  set tellsOfSpam(on: boolean) {
    if (on) rmSync(this.#mutedFile, { force: true });
    else writeFileSync(this.#mutedFile, '');
  }

  noteMoved(): void {
    this.#moved++;
    this.#timer ??= setTimeout(() => this.#tellMoved(), GATHER_MS);
  }

  /** Notifies once for each address that needs a new sign-in, and again only after it has signed in. */
  noteSignIn(addresses: readonly string[]): void {
    const fresh = addresses.filter((address) => !this.#signIn.includes(address));
    this.#signIn = addresses;
    if (fresh.length > 0) this.#show('Sign in again', `Sluice cannot filter ${fresh.join(', ')}.`, '/settings');
  }

  #tellMoved(): void {
    const count = this.#moved;
    this.#moved = 0;
    this.#timer = count > 0 ? setTimeout(() => this.#tellMoved(), QUIET_MS) : undefined;
    const title = `${count.toLocaleString('en-US')} ${count === 1 ? 'message' : 'messages'} moved to Junk`;
    if (count > 0 && this.tellsOfSpam) this.#show(title, 'Click to look them over.', '/activity?view=spam');
  }

  #show(title: string, body: string, page: Page): void {
    if (this.viewer.isFocused || !Notification.isSupported()) return;
    const notification = new Notification({ title, body, silent: true });
    notification.on('click', () => this.viewer.show(page));
    this.#shown.get(page)?.close();
    this.#shown.set(page, notification);
    notification.show();
  }
}
