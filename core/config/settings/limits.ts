import type { Directive } from '../directive.ts';

export const limitSettings: readonly Directive[] = [];
