import type { VNode } from 'preact';

const PATHS = {
  activity: 'M3 13l2.5-8h13L21 13v6H3zM3 13h5l1.5 3h5l1.5-3h5',
  lists: 'M10 7h10M10 12h10M10 17h10M3.5 7l1.3 1.3L7 5.8M3.5 12l1.3 1.3L7 10.8M4 15.5l3 3M7 15.5l-3 3',
  prefs: 'M4 7h9M19 7h1M4 17h1M11 17h9M16 4a3 3 0 100 6 3 3 0 000-6zM8 14a3 3 0 100 6 3 3 0 000-6z',
  rules: 'M4 5h16l-6 8v6l-4-2v-4z',
  limits: 'M5 18a8.5 8.5 0 1114 0M12 14l4-5',
  reports: 'M4 20h16M7 16v-5M12 16V5M17 16V9',
  settings: 'M3 12h4l2.5-7 5 14 2.5-7h4',
  good: 'M5 12.5l4.5 4.5L19 7.5',
  spam: 'M12 4l9 16H3zM12 10v4M12 17v.2',
  allow: 'M12 3l7.5 3v6c0 4.5-3 7.5-7.5 9-4.5-1.5-7.5-4.5-7.5-9V6zM9 12l2.2 2.2L15 10',
  block: 'M12 3.5a8.5 8.5 0 100 17 8.5 8.5 0 000-17zM6 6l12 12',
  close: 'M6 6l12 12M18 6L6 18',
  copy: 'M9 9h11v11H9zM5 15H4V4h11v1',
  down: 'M12 4v11M7.5 11l4.5 4.5 4.5-4.5M5 20h14',
  up: 'M12 16V5M7.5 9L12 4.5 16.5 9M5 20h14',
  add: 'M12 5v14M5 12h14',
};
export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
