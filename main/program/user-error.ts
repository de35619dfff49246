/** A failure that is the user's to fix. Its message is one line that says how; no stack is shown. */
export class UserError extends Error {
  constructor(
    message: string,
    readonly exitCode = 1,
  ) {
    super(message);
  }
}

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EISDIR: 'it is a folder',
  ENOTDIR: 'part of the path is a file, not a folder',
  EROFS: 'the disk is read-only',
  ENOSPC: 'the disk is full',
};

/** Why something failed, in words, without the system call and path that Node adds. */
export function causeOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? error.message;
}

export function unusableHome(home: string, error: unknown): UserError {
  const isFile = /^(?:EEXIST|ENOTDIR)$/.test((error as NodeJS.ErrnoException).code ?? '');
  return new UserError(
    `cannot use ${home} as the home folder: ${isFile ? 'it is a file' : causeOf(error)}. Fix that, or name another with --home`,
  );
}

/** Runs `work`, and turns what it throws into a UserError that starts with `failure`, such as "cannot read x". */
export function orUserError<T>(failure: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new UserError(`${failure}: ${causeOf(error)}`);
  }
}

export function printNotice(message: string): void {
  process.stderr.write(`sluice: ${message}\n`);
}
