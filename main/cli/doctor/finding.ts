import type { Probe } from '../../health/probes.ts';

/** The state `warn` means that something needs attention, but mail is still filtered. */
export interface Finding extends Omit<Probe, 'state'> {
  readonly name: string;
  readonly state: Probe['state'] | 'warn';
}
