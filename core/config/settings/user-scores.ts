import type { Directive } from '../directive.ts';

export const userScoresSettings: readonly Directive[] = [];
