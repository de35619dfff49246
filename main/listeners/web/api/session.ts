// Routes for signing in and out, and for the status that every page shows.

import { z } from 'zod';
import { VERSION } from '../../../../core/config/version.ts';
import { imapUpstream } from '../../../../core/settings/imap.ts';
import { HttpError } from '../http/error.ts';
import { oneLine } from '../http/fields.ts';
import { route } from './route.ts';

export const sessionRoutes = {
  'POST /api/session': route({
    access: 'anyone',
    does: 'Signs in with a mail login, and gives a `token`.',
    input: {
      login: oneLine(256).min(1),
      password: z.string().regex(/^[^\0]{1,1000}$/, 'must have 1 to 1000 characters'),
    },
    run: async ({ sessions, client }, { login, password }) => ({
      token: await sessions.signIn(client, login, password),
    }),
  }),

  'POST /api/session/link': route({
    access: 'anyone',
    does: "Gives the owner's `token` for the one in a sign-in link.",
    input: { token: z.string().max(200) },
    run({ keys }, input) {
      const token = keys.redeem(input.token);
      if (!token)
        throw new HttpError(401, 'that link no longer signs anyone in. Use the one that "sluice serve" printed');
      return { token };
    },
  }),

  'DELETE /api/session': route({
    access: 'user',
    does: 'Signs out.',
    run: ({ sessions, token }) => sessions.signOut(token),
  }),

  'GET /api/session': route({
    access: 'user',
    does: 'Gives the `role` and `name` of whoever is signed in.',
    run: ({ session, settings }) => ({
      role: session.role,
      name: session.login?.owner.user ?? null,
      isOffice: settings.get(imapUpstream) !== undefined,
      version: VERSION,
    }),
  }),

  'GET /api/status': route({
    access: 'user',
    does: 'Says whether Sluice is `paused` or something is `down`, with a `revision` that changes as mail comes. Cheap to poll.',
    async run({ store, session, user }) {
      const accounts = store.accounts.list().filter(({ address }) => session.role !== 'user' || address === user);
      const failing = accounts.filter(({ watch, state }) => watch && (state === 'retrying' || state === 'sign-in'));
      const backends = (await store.status()).filter(({ up }) => !up);
      return {
        paused: store.switches.isOn('paused'),
        down: [...failing.map(({ address }) => address), ...backends.map(({ name }) => name)],
        accounts: accounts.map(({ address }) => address),
        revision: store.activityRevision(user),
      };
    },
  }),

  'PUT /api/pause': route({
    access: 'admin',
    does: 'Stops, or resumes, moving spam in mailboxes. The gateway goes on marking it.',
    input: { paused: z.boolean() },
    run: ({ controls }, { paused }) => controls.setPaused(paused),
  }),
};
