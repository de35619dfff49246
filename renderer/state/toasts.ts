// The one line that says what just happened.

import { sentence } from '../words.ts';

export interface Toast {
  readonly text: string;
  readonly isBad: boolean;
  readonly undo?: () => Promise<unknown>;
}

let show: (toast: Toast) => void = () => {};

export function showToastsWith(shower: typeof show): void {
  show = shower;
}

export function tell(text: string, undo?: Toast['undo'], isBad = false): void {
  show({ text, undo, isBad });
}

export function warn(cause: unknown): void {
  show({ text: sentence(cause), isBad: true });
}
