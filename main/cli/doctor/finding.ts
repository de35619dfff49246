import type { Probe } from '../../health/probes.ts';

/** `warn` needs a look, but mail is filtered. */
export interface Finding extends Omit<Probe, 'state'> {
  readonly name: string;
  readonly state: Probe['state'] | 'warn';
}
