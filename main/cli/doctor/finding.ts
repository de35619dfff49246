import type { Probe } from '../../health/probes.ts';

/** The state `warn` means that something needs attention, but mail is still filtered. */
export interface Finding extends Omit<Probe, 'state'> {
  /** The default is the name of the check that made the finding. */
  readonly name?: string;
  readonly state: Probe['state'] | 'warn';
}
