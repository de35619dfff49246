import type { Directive } from '../directive.ts';

export const gatewaySettings: readonly Directive[] = [];
