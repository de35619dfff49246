// The service and a command may work on one mailbox at once. A lease names the process that is doing a piece of work.

/** A lease also expires, because a dead holder's PID may be given to another process. */
export const LEASE_MS = 600_000;

export interface Lease {
  readonly owner?: number | null;
  /** When the lease expires; or, if no PID is in `owner`, when the work may be tried again. */
  readonly due: number;
}

/** No retry is postponed for longer than this. */
export const LONGEST_WAIT_MS = 3_600_000;

/** A time further ahead than the longest wait was stored before the clock was put back, so it counts as due. */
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

/**
 * `active` says whether this process is doing the work now. If it is not, a lease with our own PID is free: after a
 * container restarts, a stale lease can carry that PID.
 */
export function isFree({ owner, due }: Lease, active: boolean): boolean {
  if (active) return false;
  return isDue(due) || (!!owner && (owner === process.pid || !isRunning(owner)));
}
