import { UserError } from '../program/user-error.ts';

/** An error whose message names a flag or a command. `plain` says the same without them, for the GUI. */
export class CommandLineError extends UserError {
  constructor(
    message: string,
    readonly plain: string,
  ) {
    super(message);
  }
}
