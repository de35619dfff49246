import { z } from 'zod';
import { teach } from '../../../learn/teach.ts';
import { removeAccount } from '../../../mailbox/connect.ts';
import { UserError } from '../../../program/user-error.ts';
import { updatePrefs } from '../../../store/contracts/prefs.ts';
import { AccountStore } from '../../../store/sqlite/accounts.ts';
import { SqlitePeople } from '../../../store/sqlite/people.ts';
import { type Call, route } from './route.ts';

/** An administrator who demoted themselves might be the last. */
function otherPerson({ session, user }: Call): string {
  if (user.startsWith('@')) throw new UserError('name a user');
  if (user === session.login?.whose.user) throw new UserError('ask another administrator to do that to you');
  return user;
}

export const peopleRoutes = {
  'GET /api/people': route({
    access: 'admin',
    does: 'Lists the `people` who have mail, prefs or an account here, or have signed in; and the `domains` with prefs.',
    input: {},
    async run({ service: { store }, side }) {
      const known = new Map(new SqlitePeople(store.db).list().map((person) => [person.name, person]));
      const counts = new Map((await side.run('readers')).map(({ name, messages }) => [name, messages]));
      const withPrefs = (await store.prefs.list()).map(({ user }) => user);
      const accounts = new AccountStore(store.db).list().map(({ address }) => address);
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
    input: { role: z.enum(['user', 'admin', 'barred']) },
    run: (call, { role }) => new SqlitePeople(call.service.store.db).setRole(otherPerson(call), role),
  }),

  'DELETE /api/people': route({
    access: 'admin',
    does: "Removes the user's account, prefs, lessons, history and role. Their mailbox is not touched.",
    input: {},
    async run(call) {
      const [{ store }, name] = [call.service, otherPerson(call)];
      for (const account of new AccountStore(store.db).list())
        if (account.address === name) removeAccount(store, account);
      await updatePrefs(store.prefs, name, () => '');
      const lessons = store.db.prepare<[string], string>('SELECT id FROM lessons WHERE user = ?').pluck().all(name);
      for (const id of lessons) await teach(store, name, { id, features: new Uint8Array() }, 'forget', 'user');
      new SqlitePeople(store.db).remove(name);
      call.reviews.delete(name);
    },
  }),
};
