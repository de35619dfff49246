import type { VNode } from 'preact';

/** Help from the settings table, where `this` is code. */
export function Prose({ text }: { text: string }): VNode {
  return <>{text.split('`').map((part, index) => (index % 2 ? <code key={part}>{part}</code> : part))}</>;
}
