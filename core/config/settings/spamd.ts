import type { Directive } from '../directive.ts';

export const spamdSettings: readonly Directive[] = [];
