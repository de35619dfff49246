// Where the user is, kept in the address so that Back, reloads and bookmarks work.

import { useEffect, useState } from 'preact/hooks';

export type Query = Readonly<Record<string, string | number | undefined>>;

export interface Place {
  readonly screen: string;
  readonly query: Readonly<Record<string, string | undefined>>;
}

function here(): Place {
  const [, screen = '', query = ''] = /^#\/([\w-]*)\??(.*)/.exec(location.hash) ?? [];
  return { screen, query: Object.fromEntries(new URLSearchParams(query)) };
}

export function linkTo(screen: string, query: Query = {}): string {
  const given = Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  return `#/${screen}${given.length > 0 ? `?${new URLSearchParams(given)}` : ''}`;
}

/** This screen, with these changes to its query. */
export function linkWith(changes: Query): string {
  return linkTo(here().screen, { ...here().query, ...changes });
}

export function go(link: string, how?: 'replace'): void {
  if (how) location.replace(link);
  else location.assign(link);
}

export function usePlace(): Place {
  const [place, setPlace] = useState(here);
  useEffect(() => {
    const update = (): void => setPlace(here());
    addEventListener('hashchange', update);
    update();
    return () => removeEventListener('hashchange', update);
  }, []);
  return place;
}
