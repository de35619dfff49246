import type { Directive } from '../directive.ts';

export const serviceSettings: readonly Directive[] = [];
