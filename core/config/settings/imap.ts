import type { Directive } from '../directive.ts';

export const imapSettings: readonly Directive[] = [];
