import type { Directive } from '../directive.ts';

export const networkSettings: readonly Directive[] = [];
