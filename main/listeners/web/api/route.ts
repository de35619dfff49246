// What a route of the API is. One table of them drives the server, the GUI's types and docs/api.md.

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
export interface Controls {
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

/** All that outlasts a request. */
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
  /** Whom the request is about: a user, `@domain` or `@GLOBAL`. The session is known to have a right to it. */
  readonly user: string;
}

export type Access = 'anyone' | 'user' | 'admin' | 'owner';

export interface Route<Shape extends z.ZodRawShape = z.ZodRawShape, Result = unknown, Who extends Access = Access> {
  /** The least that it takes. */
  readonly access: Who;
  readonly does: string;
  /** Set where `user` is a stored name, and must not be taken for the user behind it. */
  readonly exactUser?: true;
  /** The query of a GET, and else a JSON body. */
  readonly input: Shape;
  run(call: Who extends 'anyone' ? OpenCall : Call, input: z.output<z.ZodObject<Shape>>): Result | Promise<Result>;
}

export function route<Shape extends z.ZodRawShape, Result, Who extends Access>(
  definition: Route<Shape, Result, Who>,
): Route<Shape, Result, Who> {
  return definition;
}
