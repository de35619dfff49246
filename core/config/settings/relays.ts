import type { Directive } from '../directive.ts';

export const relaySettings: readonly Directive[] = [];
