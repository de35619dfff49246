// What a route of the API is. One table of them drives the server, the GUI's types and docs/api.md.

import { z } from 'zod';
import type { Review } from '../../../mailbox/setup/review.ts';
import { UserError } from '../../../program/user-error.ts';
import type { Controls } from '../../listener.ts';
import type { Keys } from '../sessions/keys.ts';
import type { Mailboxes } from '../sessions/mailboxes.ts';
import type { Session, Sessions } from '../sessions/sessions.ts';
import type { Undos } from '../sessions/undos.ts';
import type { DraftJobs } from '../workers/drafts.ts';
import type { Jobs } from '../workers/jobs.ts';
import type { SideThread } from '../workers/thread.ts';

/** A plain UserError is a 400. */
export class HttpError extends UserError {
  constructor(
    readonly status: 401 | 403 | 404 | 409 | 413 | 415 | 421 | 429 | 502 | 503,
    message: string,
  ) {
    super(message);
  }
}

/** All that outlasts a request. */
export interface Web {
  readonly service: Controls;
  readonly keys: Keys;
  readonly sessions: Sessions;
  readonly mailboxes: Mailboxes;
  readonly side: SideThread<Jobs>;
  readonly drafts: SideThread<DraftJobs>;
  readonly undos: Undos;
  /** By the account's address. */
  readonly reviews: Map<string, Review>;
}

export interface OpenCall extends Web {
  readonly client: string;
  readonly token: string;
}

export interface Call extends OpenCall {
  readonly session: Session;
  /** Whom the request is about: a user, `@domain` or `@GLOBAL`. The session is known to have a right to it. */
  readonly user: string;
}

export type Access = 'anyone' | 'user' | 'admin' | 'owner';

export interface Route<Shape extends z.ZodRawShape = z.ZodRawShape, Result = unknown, Who extends Access = Access> {
  /** The least that it takes. */
  readonly access: Who;
  readonly does: string;
  /** The query of a GET, and else a JSON body. */
  readonly input: Shape;
  run(call: Who extends 'anyone' ? OpenCall : Call, input: z.output<z.ZodObject<Shape>>): Result | Promise<Result>;
}

export function route<Shape extends z.ZodRawShape, Result, Who extends Access>(
  definition: Route<Shape, Result, Who>,
): Route<Shape, Result, Who> {
  return definition;
}

/** Text that goes into one line of configuration, and so must not be able to start another. */
export const oneLine = (most = 1000) =>
  z
    .string()
    .max(most)
    .regex(/^[^\r\n\0\u2028\u2029]*$/, 'must be one line')
    .trim();
/** In a query too. */
export const whole = (least: number, most = Number.MAX_SAFE_INTEGER) =>
  z.coerce.number<number>().int().min(least).max(most);
/** A file's bytes. A route that takes one may have a larger body. */
export const file = z.base64().transform((text) => Buffer.from(text, 'base64'));
export const configText = z.string().transform((text) => text.replace(/\r\n?/g, '\n'));
