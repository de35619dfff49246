import type { Directive } from '../directive.ts';

export const markupSettings: readonly Directive[] = [];
