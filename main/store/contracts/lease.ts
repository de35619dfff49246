// The service and a command may work on one mailbox at once. A piece of work names the process that has it.

/** A process id can come round again, so a claim also runs out. */
export const LEASE_MS = 600_000;

export interface Lease {
  readonly owner?: number | null;
  /** When an owner's claim runs out; or, with no owner, when the work may be tried again. */
  readonly due: number;
}

/** No work is put off for longer. */
export const LONGEST_WAIT_MS = 3_600_000;

/** A time that is further ahead than any wait was noted before the clock was put back. */
export function isDue(due: number): boolean {
  return due <= Date.now() || due > Date.now() + LONGEST_WAIT_MS;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** `inHand` says whether this process is at it now. In a container, its predecessor had the same id. */
export function isFree({ owner, due }: Lease, inHand: boolean): boolean {
  if (inHand) return false;
  return isDue(due) || (!!owner && (owner === process.pid || !isRunning(owner)));
}
