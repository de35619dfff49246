// Routes by which administrators list users, give them roles and remove them.

import { z } from 'zod';
import { clearLessons } from '../../../learn/backup.ts';
import { removeAccount } from '../../../mailbox/setup/accounts.ts';
import { UserError } from '../../../program/user-error.ts';
import { updatePrefs } from '../../../store/contracts/prefs.ts';
import { type Call, route } from './route.ts';

/** Administrators cannot change or remove themselves, since the last one would lock everybody out. */
function otherPerson({ session, user }: Call): string {
  if (user.startsWith('@')) throw new UserError('name a user');
  if (user === session.login?.owner.user) throw new UserError('ask another administrator to do that to you');
  return user;
}

export const peopleRoutes = {
  'GET /api/people': route({
    access: 'admin',
    does: 'Lists the `people` who have mail, prefs or an account here, or have signed in; and the `domains` with prefs.',
    async run({ store, queries }) {
      const known = new Map(store.people.list().map((person) => [person.name, person]));
      const counts = new Map((await queries.run('messageCounts')).map(({ name, messages }) => [name, messages]));
      const withPrefs = (await store.prefs.list()).map(({ user }) => user);
      const accounts = store.accounts.list().map(({ address }) => address);
      const names = [...new Set([...known.keys(), ...counts.keys(), ...withPrefs, ...accounts])].sort();
      const people = names
        .filter((name) => !name.startsWith('@'))
        .map((name) => {
          const { role = 'user', signedInAt = null } = known.get(name) ?? {};
          return { name, role, signedInAt, messages: counts.get(name) ?? 0 };
        });
      return { people, domains: names.filter((name) => /^@(?!GLOBAL$)/.test(name)) };
    },
  }),

  'PUT /api/people': route({
    access: 'admin',
    does: 'Gives the user a role. Someone who is `barred` cannot sign in; their mail is still filtered.',
    exactUser: true,
    input: { role: z.enum(['user', 'admin', 'barred']) },
    run: (call, { role }) => call.store.people.setRole(otherPerson(call), role),
  }),

  'DELETE /api/people': route({
    access: 'admin',
    does: "Removes the user's account, prefs, lessons, history and role. Their mailbox is not touched.",
    exactUser: true,
    async run(call) {
      const [{ store }, name] = [call, otherPerson(call)];
      const account = store.accounts.get(name);
      if (account) await removeAccount(store, account);
      await updatePrefs(store.prefs, name, () => '');
      await clearLessons(store.lessons, name);
      call.filter.models.noteTaught(name);
      store.people.remove(name);
      call.reviews.delete(name);
    },
  }),
};
