// The service and a command may work on one mailbox at once. A piece of work names the process that has it.

/** A process id can come round again, so a claim also runs out. */
export const CLAIM_MS = 600_000;

export interface Claim {
  readonly owner?: number | null;
  /** When an owner's claim runs out; or, with no owner, when the work may be tried again. */
  readonly due: number;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** `inHand` says whether this process is at it now. In a container, its predecessor had the same id. */
export function isFree({ owner, due }: Claim, inHand: boolean): boolean {
  if (inHand) return false;
  return due <= Date.now() || (!!owner && (owner === process.pid || !isRunning(owner)));
}
