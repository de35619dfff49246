// The service with its GUI on, and a client of the API.

import { PASSWORD } from './dovecot.ts';
import { QUICK } from './mailbox.ts';
import { startSluice } from './sluice.ts';

export const base64 = (bytes: string | Buffer) => Buffer.from(bytes).toString('base64');

export function clientOf(origin: string, token: string) {
  /** Gives the status too, whatever it is. */
  async function attempt(route: string, input: object = {}) {
    const [method, path] = route.split(' ');
    const query = new URLSearchParams(method === 'GET' ? Object.entries(input) : []);
    const response = await fetch(`${origin}${path}?${query}`, {
      method,
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
      body: method === 'GET' ? undefined : JSON.stringify(input),
    });
    return { status: response.status, body: await response.json() };
  }
  async function ask(route: string, input: object = {}) {
    const { status, body } = await attempt(route, input);
    if (status !== 200) throw new Error(`${route}: ${status} ${body.error}`);
    return body;
  }
  async function setPrefs(user: string, text: string) {
    return ask('PUT /api/prefs', { user, text, revision: (await ask('GET /api/prefs', { user })).revision });
  }
  return { token, attempt, ask, setPrefs };
}

export async function startGui(settings = '', options: Parameters<typeof startSluice>[1] = {}) {
  const listen = /^listen web/m.test(settings) ? '' : 'listen web 127.0.0.1:0\n';
  const sluice = await startSluice(`${QUICK}${listen}${settings}`, options);
  const link = /^gui +(\S+)/m.exec(sluice.output.stdout)[1];
  const [origin, token] = link.split('/#token=');
  const owner = clientOf(origin, token);
  const signIn = async (login: string) =>
    clientOf(origin, (await owner.ask('POST /api/session', { login, password: PASSWORD })).token);
  return { ...sluice, link, origin, owner, signIn };
}

export type Gui = Awaited<ReturnType<typeof startGui>>;
