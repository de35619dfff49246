// The types of an API route. One table of routes drives the server, the GUI's types and docs/api.md.

import type { z } from 'zod';
import type { Logins } from '../../../accounts/logins.ts';
import type { Pipeline } from '../../../filter/pipeline.ts';
import type { Review } from '../../../mailbox/setup/review.ts';
import type { BoundListener } from '../../listener.ts';
import type { Keys } from '../sessions/keys.ts';
import type { Mailboxes } from '../sessions/mailboxes.ts';
import type { GuiSession, Sessions } from '../sessions/sessions.ts';
import type { Undos } from '../sessions/undos.ts';
import type { DraftJobs } from '../workers/drafts.ts';
import type { Jobs } from '../workers/jobs.ts';
import type { WebWorker } from '../workers/thread.ts';

/** What the GUI needs of the service to show and steer it. */
interface Controls {
  readonly listeners: readonly Pick<BoundListener, 'name' | 'endpoint'>[];
  setPaused(paused: boolean): void;
  /** Reads the settings and rules again. Throws UserError if they have new faults: then the old ones stay. */
  applySettings(): Promise<void>;
}

/** The GUI shows everything, and so takes the whole pipeline. */
export interface WebParts extends Pipeline {
  readonly logins: Logins;
  readonly controls: Controls;
}

/** The state that all requests share. */
export interface Web extends WebParts {
  readonly keys: Keys;
  readonly sessions: Sessions;
  readonly mailboxes: Mailboxes;
  readonly queries: WebWorker<Jobs>;
  readonly drafts: WebWorker<DraftJobs>;
  readonly undos: Undos;
  /** By the account's address. */
  readonly reviews: Map<string, Review>;
}

export interface OpenCall extends Web {
  readonly client: string;
  readonly token: string;
}

export interface Call extends OpenCall {
  readonly session: GuiSession;
  /**
   * Whom the request is about: a user, `@domain` or `@GLOBAL`. The dispatcher has checked that the session may act for
   * them.
   */
  readonly user: string;
}

export type Access = 'anyone' | 'user' | 'admin' | 'owner';

export interface Route<Shape extends z.ZodRawShape = z.ZodRawShape, Result = unknown, Who extends Access = Access> {
  /** The lowest role that may call the route. */
  readonly access: Who;
  readonly does: string;
  /** Takes the `user` parameter as a stored name, without resolving an address extension to the user behind it. */
  readonly exactUser?: true;
  /** The fields of the query string for a GET, and otherwise of the JSON body. */
  readonly input: Shape;
  run(call: Who extends 'anyone' ? OpenCall : Call, input: z.output<z.ZodObject<Shape>>): Result | Promise<Result>;
}

/** Defines a route. One without `input` takes no fields but `user`. */
export function route<Result, Who extends Access, Shape extends z.ZodRawShape = Record<never, never>>(
  definition: Omit<Route<Shape, Result, Who>, 'input'> & { readonly input?: Shape },
): Route<Shape, Result, Who> {
  return { input: {} as Shape, ...definition };
}
