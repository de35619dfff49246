import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { Config } from '../../core/config/config.ts';
import { extractFeatures } from '../../core/learn/features.ts';
import { trainingExample } from '../../core/learn/training-example.ts';
import { Message } from '../../core/message/message.ts';
import { clearLessons, dumpLessons, restoreLessons } from '../../main/learn/backup.ts';
import { StoredModels } from '../../main/learn/stored-models.ts';
import { teach } from '../../main/learn/teach.ts';
import { MAX_LESSONS } from '../../main/store/sqlite/lessons.ts';
import { openStore } from '../../main/store/store.ts';
import { madeUp } from '../support/made-up-mail.ts';
import { scratch } from '../support/scratch.ts';

const messageOf = (label, serial) => new Message(Buffer.from(madeUp(label, serial)));
const studied = (label, serial) => trainingExample(messageOf(label, serial), new Config());
const probe = extractFeatures(messageOf('spam', 99), new Set()).features;

async function open() {
  const home = scratch();
  const store = await openStore(home);
  onTestFinished(() => store.close());
  const memory = new StoredModels(home);
  return { store, memory, chance: (user) => memory.modelOf(user)?.model.predict(probe).probability };
}

test('after any lessons, repeats, corrections and forgetting, a model is that of the lessons that stand', async () => {
  const { store, chance } = await open();
  const steps = fc.array(fc.tuple(fc.nat(4), fc.constantFrom('spam', 'ham', 'forget')), { maxLength: 12 });
  let users = 0;
  await fc.assert(
    fc.asyncProperty(steps, async (lessons) => {
      const [messy, tidy] = [`u${users++}`, `u${users++}`];
      const standing = new Map();
      for (const [serial, label] of lessons) {
        await teach(store.lessons, messy, studied('spam', serial), label, 'user');
        chance(messy);
        if (standing.get(serial) !== label) standing.delete(serial);
        if (label !== 'forget') standing.set(serial, label);
      }
      for (const [serial, label] of standing) await teach(store.lessons, tidy, studied('spam', serial), label, 'user');
      expect(chance(messy)).toBe(chance(tidy));
    }),
    { numRuns: 15 },
  );
});

test('a person outranks a sample, and a sample a verdict', async () => {
  const { store } = await open();
  const say = (label, origin) => teach(store.lessons, 'ann', studied('spam', 1), label, origin);
  expect(await say('forget', 'user')).toBe('unknown');
  expect([await say('ham', 'auto'), await say('spam', 'auto'), await say('spam', 'sample')]).toEqual([
    'learned',
    'known',
    'learned',
  ]);
  expect([await say('spam', 'user'), await say('ham', 'sample'), await say('forget', 'user')]).toEqual([
    'known',
    'known',
    'forgotten',
  ]);
  expect(await say('spam', 'auto')).toBe('known');
  expect(store.lessons.count('ann')).toMatchObject({ spam: 0, ham: 0 });
});

test("a user starts from the site's model and follows it; nobody learns from another user", async () => {
  const { store, chance } = await open();
  expect(chance('ann')).toBeUndefined();
  await teach(store.lessons, '@GLOBAL', studied('spam', 1), 'spam', 'user');
  await teach(store.lessons, 'ann', studied('spam', 2), 'ham', 'user');
  const [site, anns] = [chance(undefined), chance('ann')];
  expect(chance('bo')).toBe(site);
  expect(anns).toBeLessThan(site);
  await teach(store.lessons, '@GLOBAL', studied('spam', 3), 'spam', 'user');
  expect(chance('ann')).not.toBe(anns);
});

test('a new lesson reaches a model that is in use', async () => {
  const { store, memory } = await open();
  for (let serial = 0; serial < 30; serial++) await teach(store.lessons, 'ann', studied('ham', serial), 'ham', 'user');
  const knowledge = memory.modelOf('ann');
  await teach(store.lessons, 'ann', studied('spam', 1), 'spam', 'user');
  expect(memory.modelOf('ann')).toBe(knowledge);
  expect(knowledge.model.learned).toEqual({ ham: 30, spam: 1 });
});

test("lessons are bounded, and a person's outlast those from verdicts", async () => {
  const { store } = await open();
  const { features } = studied('spam', 1);
  await store.lessons.put({ user: 'ann', id: 'first', label: 'spam', origin: 'user', time: 1, features });
  for (let serial = 0; serial < MAX_LESSONS + 200; serial++) {
    await store.lessons.put({ user: 'ann', id: String(serial), label: 'spam', origin: 'auto', time: 2, features });
  }
  expect(store.lessons.count('ann').spam).toBeLessThan(MAX_LESSONS + 64);
  expect(store.lessons.count('ann').oldest).toBe(1);
});

test('a backup restores the same model, and a damaged one changes nothing', async () => {
  const { store, chance } = await open();
  for (const label of ['spam', 'ham'])
    for (const serial of [1, 2]) await teach(store.lessons, 'ann', studied(label, serial), label, 'user');
  const [backup, before] = [dumpLessons(store.lessons, 'ann'), chance('ann')];
  await expect(restoreLessons(store.lessons, 'ann', backup.slice(0, -200))).rejects.toThrow(
    'line 5 of the backup is damaged',
  );
  await expect(restoreLessons(store.lessons, 'ann', backup.replace(/\nham.*/, ''))).rejects.toThrow('cut short');
  expect(chance('ann')).toBe(before);
  expect(await clearLessons(store.lessons, 'ann')).toBe(4);
  expect(chance('ann')).toBeUndefined();
  await teach(store.lessons, 'ann', studied('ham', 7), 'ham', 'user');
  expect(await restoreLessons(store.lessons, 'ann', backup)).toBe(4);
  expect(chance('ann')).toBe(before);
});
