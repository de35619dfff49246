import { UserError } from '../program/user-error.ts';

/** Its message names a flag or a command. `plain` says the same to someone who has a form instead. */
export class CommandLineError extends UserError {
  constructor(
    message: string,
    readonly plain: string,
  ) {
    super(message);
  }
}
