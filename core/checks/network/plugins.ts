import type { Plugin } from '../check.ts';

export const networkPlugins: readonly Plugin[] = [];
