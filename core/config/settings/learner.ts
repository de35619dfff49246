import type { Directive } from '../directive.ts';

export const learnerSettings: readonly Directive[] = [];
