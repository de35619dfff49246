// The owner's token, the metrics token derived from it, and one-time sign-in tickets. Whoever can read the home folder
// is the owner.

import { createHash, createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { replaceFile } from '../../../program/files.ts';
import { causeOf, UserError } from '../../../program/user-error.ts';

const TICKET_MS = 300_000;

export const newToken = (): string => randomBytes(32).toString('base64url');
const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
export const isSame = (one: string, other: string): boolean => timingSafeEqual(digest(one), digest(other));

function storedToken(file: string): string {
  try {
    const stored = existsSync(file) ? readFileSync(file, 'utf8').trim() : '';
    if (/^[\w-]{32,}$/.test(stored)) return stored;
    const token = newToken();
    replaceFile(file, `${token}\n`);
    return token;
  } catch (error) {
    // Mail must flow on a full disk too. The token then lasts until the service stops.
    if ((error as NodeJS.ErrnoException).code === 'ENOSPC') return newToken();
    throw new UserError(`cannot keep the GUI's token in ${file}: ${causeOf(error)}`);
  }
}

export class Keys {
  readonly owner: string;
  /** Opens /metrics and nothing else. */
  readonly metrics: string;
  #ticket: { text: string; until: number } | undefined;

  constructor(home: string) {
    this.owner = storedToken(join(home, 'web.token'));
    this.metrics = createHmac('sha256', this.owner).update('metrics').digest('base64url');
  }

  newTicket(): string {
    this.#ticket = { text: newToken(), until: Date.now() + TICKET_MS };
    return this.#ticket.text;
  }

  /** Returns the owner's token in exchange for that token itself, or for an unused ticket that has not expired. */
  redeem(text: string): string | undefined {
    if (isSame(text, this.owner)) return this.owner;
    if (!this.#ticket || this.#ticket.until < Date.now() || !isSame(text, this.#ticket.text)) return undefined;
    this.#ticket = undefined;
    return this.owner;
  }
}
