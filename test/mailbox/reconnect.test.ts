// The account changes, or the service stops, at a chosen step of a watcher's login to a real Dovecot.

import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { Config } from '../../core/config/config.ts';
import { ownerOf } from '../../main/accounts/mailbox-owner.ts';
import { seal } from '../../main/accounts/secrets.ts';
import { Watcher } from '../../main/mailbox/watch/watcher.ts';
import { Settings } from '../../main/site/site.ts';
import { PASSWORD } from '../support/dovecot.ts';
import { startWorld } from '../support/mailbox.ts';
import { until } from '../support/until.ts';

const world = await startWorld();
const { accounts } = world.store;

/** A watcher whose first login, with `password`, waits until `proceed` is called. */
async function loggingIn(password = PASSWORD) {
  const user = await world.newUser();
  await user.add();
  const logged: string[] = [];
  const log = pino({}, { write: (line) => logged.push(JSON.parse(line).msg) });
  const parts = { settings: new Settings(world.home, { config: new Config() }), store: world.store, log };
  const watcher = new Watcher(parts, ownerOf(accounts.get(user.name)));
  onTestFinished(() => watcher.stop());
  function setPassword(password: string) {
    accounts.put(accounts.get(user.name), seal(world.home, user.name, { password }));
    watcher.setAccount(accounts.get(user.name));
  }
  let proceed: () => void;
  user.tap.onSend = (text) => {
    if (proceed || !/AUTHENTICATE|LOGIN/.test(text)) return undefined;
    return new Promise((resolve) => {
      proceed = () => resolve(undefined);
    });
  };
  setPassword(password);
  await until(() => proceed);
  const outcome = () => until(() => user.state() !== 'connecting' && user.state());
  return { user, watcher, logged, setPassword, proceed, outcome };
}

test('the refusal of an old password is not held against the new one', async () => {
  const { setPassword, proceed, outcome } = await loggingIn('old');
  setPassword(PASSWORD);
  proceed();
  expect(await outcome()).toBe('watching');
});

test("the refusal of an account's password does not hold up a client of the proxy who has just logged in", async () => {
  const { user, watcher, proceed, outcome } = await loggingIn('old');
  watcher.useClient({ credentials: { login: user.name, password: PASSWORD }, newSince: 0 });
  proceed();
  expect(await outcome()).toBe('watching');
});

test('a connection that was opened with the old settings is not kept', async () => {
  const { setPassword, proceed, outcome } = await loggingIn();
  setPassword('wrong');
  proceed();
  expect(await outcome()).toBe('sign-in');
});

test('a change of the account is not reported as a lost connection', async () => {
  const { logged, setPassword, proceed, outcome } = await loggingIn();
  proceed();
  await outcome();
  setPassword(PASSWORD);
  await outcome();
  expect(logged).toEqual(['watching', 'watching']);
});

test('a login that ends after the watcher was stopped does not report it as watching', async () => {
  const { user, watcher, proceed } = await loggingIn();
  await watcher.stop();
  const from = user.tap.sent.length;
  proceed();
  await until(() => user.tap.sent.includes('LOGOUT', from));
  expect(user.state()).toBeUndefined();
});
