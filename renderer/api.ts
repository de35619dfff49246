// The only way to the service. Its types are those of the server's table of routes.

import type { Input, Output, RouteName } from '../main/listeners/web/routes.ts';

export type { Input, Output, RouteName };

const STORED_AS = 'token';
export const AWAY = 'Sluice is not answering.';
/** How soon to ask again then. */
export const RETRY_MS = 1000;

/** `status` is 0 if the service did not answer. */
export class Refused extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Not a cookie, which every other program on this host name would be sent as well. */
export const token = {
  get: (): string | null => localStorage.getItem(STORED_AS),
  set(value: string | null): void {
    if (value) localStorage.setItem(STORED_AS, value);
    else localStorage.removeItem(STORED_AS);
    dispatchEvent(new StorageEvent('storage', { key: STORED_AS }));
  },
  /** Also when another tab signs in or out. Gives the step that stops listening. */
  onChange(listener: () => void): () => void {
    const relay = ({ key }: StorageEvent): void => {
      if (key === STORED_AS || key === null) listener();
    };
    addEventListener('storage', relay);
    return () => removeEventListener('storage', relay);
  },
};

export async function ask<Name extends RouteName>(name: Name, input: Input<Name>): Promise<Output<Name>> {
  const [method = '', path = ''] = name.split(' ');
  const given = Object.entries(input).filter(([, value]) => value !== undefined);
  const query = new URLSearchParams(method === 'GET' ? given.map(([key, value]) => [key, String(value)]) : []);
  const sent = token.get();
  const response = await fetch(`${path}?${query}`, {
    method,
    headers: { authorization: `Bearer ${sent}`, 'content-type': 'application/json' },
    body: method === 'GET' ? undefined : JSON.stringify(input),
  }).catch(() => {
    throw new Refused(0, AWAY);
  });
  const body = await response.json().catch(() => undefined);
  if (response.ok && body) return body;
  const isSigningIn = method === 'POST' && path.startsWith('/api/session');
  if (response.status === 401 && !isSigningIn && sent === token.get()) token.set(null);
  throw new Refused(response.status, body?.error ?? `Sluice's answer cannot be read (${response.status})`);
}
