import { UserError } from '../../../program/user-error.ts';

/** An error with its HTTP status. Any other UserError is answered with 400. */
export class HttpError extends UserError {
  constructor(
    readonly status: 401 | 403 | 404 | 409 | 413 | 415 | 421 | 429 | 502 | 503,
    message: string,
  ) {
    super(message);
  }
}
