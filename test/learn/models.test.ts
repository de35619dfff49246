import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Config } from '../../core/config/config.ts';
import { extractFeatures } from '../../core/learn/features.ts';
import { policyOf } from '../../core/learn/lesson.ts';
import { trainingExample } from '../../core/learn/training-example.ts';
import { Message } from '../../core/message/message.ts';
import { clearLessons, dumpLessons, restoreLessons } from '../../main/learn/backup.ts';
import { Models } from '../../main/learn/models.ts';
import { ScanModels } from '../../main/learn/scan-models.ts';
import { teach } from '../../main/learn/teach.ts';
import { openStore } from '../../main/store/store.ts';
import { madeUp } from '../support/made-up-mail.ts';
import { scratch } from '../support/scratch.ts';
import { until } from '../support/until.ts';

const messageOf = (label, serial) => new Message(Buffer.from(madeUp(label, serial)));
const studied = (label, serial) => trainingExample(messageOf(label, serial), new Config());
const probe = extractFeatures(messageOf('spam', 99), new Set()).features;

async function open() {
  const home = scratch();
  const store = await openStore(home);
  onTestFinished(() => store.close());
  const faults: string[] = [];
  function modelsWith(policy = {}) {
    const models = new Models(home, { patienceMs: Infinity, saves: true, ...policy }, (fault) => faults.push(fault));
    onTestFinished(() => models.close());
    return models;
  }
  const [models, thawed] = [modelsWith(), new ScanModels(home)];
  const modelOf = async (user = '@GLOBAL') => thawed.sourceOf(await models.modelsFor(user)).modelOf();
  const chance = async (user) => (await modelOf(user))?.model.predict(probe).probability;
  async function teachSome(user, label, count, origin = 'user', first = 0) {
    for (let serial = first; serial < first + count; serial++)
      await teach(store.lessons, user, studied(label, serial), label, origin);
  }
  return { home, store, models, modelsWith, modelOf, chance, teachSome, faults };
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
        await chance(messy);
        if (standing.get(serial) !== label) standing.delete(serial);
        if (label !== 'forget') standing.set(serial, label);
      }
      for (const [serial, label] of standing) await teach(store.lessons, tidy, studied('spam', serial), label, 'user');
      expect(await chance(messy)).toBe(await chance(tidy));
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
  expect(await chance('ann')).toBeUndefined();
  await teach(store.lessons, '@GLOBAL', studied('spam', 1), 'spam', 'user');
  await teach(store.lessons, 'ann', studied('spam', 2), 'ham', 'user');
  const [site, anns] = [await chance(undefined), await chance('ann')];
  expect(await chance('bo')).toBe(site);
  expect(anns).toBeLessThan(site);
  await teach(store.lessons, '@GLOBAL', studied('spam', 3), 'spam', 'user');
  expect(await chance('ann')).not.toBe(anns);
});

test("a person's lesson reaches a model that is in use, at once", async () => {
  const { modelOf, teachSome } = await open();
  await teachSome('ann', 'ham', 30);
  await modelOf('ann');
  await teachSome('ann', 'spam', 1);
  expect((await modelOf('ann')).model.state.learned).toEqual({ ham: 30, spam: 1 });
});

test('automatic lessons wait until they are a twentieth of the model', async () => {
  const { modelOf, teachSome } = await open();
  await teachSome('ann', 'ham', 30);
  const before = await modelOf('ann');
  await teachSome('ann', 'spam', 1, 'auto');
  expect(await modelOf('ann')).toBe(before);
  await teachSome('ann', 'spam', 1, 'auto', 1);
  expect((await modelOf('ann')).model.state.learned).toEqual({ ham: 30, spam: 2 });
});

test("one lesson for the site rebuilds no user's model, yet every user knows its copies", async () => {
  const { models, modelOf, teachSome } = await open();
  await teachSome('ann', 'ham', 30);
  const { id } = (await models.modelsFor('ann')).own;
  await teachSome('@GLOBAL', 'spam', 1, 'user', 99);
  expect((await models.modelsFor('ann')).own.id).toBe(id);
  expect((await modelOf('ann')).nearDuplicateLabel(probe)).toBe('spam');
});

describe('a stored model', () => {
  async function stored() {
    const world = await open();
    await world.teachSome('ann', 'ham', 10);
    const { own } = await world.models.modelsFor('ann');
    const [name] = readdirSync(join(world.home, 'models'));
    return { ...world, own, file: join(world.home, 'models', name) };
  }

  test('is small, private, and used by the next process as it is', async () => {
    const { modelsWith, own, file } = await stored();
    expect(statSync(file).size).toBeLessThan(200_000);
    expect(statSync(file).mode & 0o077).toBe(0);
    const loaded = (await modelsWith().modelsFor('ann')).own;
    expect(loaded.id).toBe(own.id);
    expect(Buffer.compare(loaded.bytes, own.bytes)).toBe(0);
  });

  test.each([
    ['cut short', (bytes) => bytes.subarray(0, -9)],
    ['changed in the middle', (bytes) => bytes.fill(7, 5000, 5010)],
    ['empty', () => ''],
  ])('that is %s is built again, while mail goes on without it', async (_, damage) => {
    const { modelsWith, own, file } = await stored();
    writeFileSync(file, damage(readFileSync(file)));
    const models = modelsWith({ patienceMs: 0 });
    expect((await models.modelsFor('ann')).own).toBeUndefined();
    const rebuilt = await until(async () => (await models.modelsFor('ann')).own);
    expect(Buffer.compare(rebuilt.bytes.subarray(0, 2 ** 21), own.bytes.subarray(0, 2 ** 21))).toBe(0);
  });

  test('of other lessons, as after a restore, is not used', async () => {
    const [{ file, own }, other] = [await stored(), await open()];
    await other.teachSome('ann', 'spam', 10);
    mkdirSync(join(other.home, 'models'));
    copyFileSync(file, join(other.home, 'models', basename(file)));
    expect((await other.models.modelsFor('ann')).own.id).not.toBe(own.id);
    expect((await other.modelOf('ann')).model.state.learned).toEqual({ ham: 0, spam: 10 });
  });

  test('goes when its lessons do', async () => {
    const { store, chance, file } = await stored();
    await clearLessons(store.lessons, 'ann');
    expect(await chance('ann')).toBeUndefined();
    expect(existsSync(file)).toBe(false);
  });

  test('that cannot be saved is used all the same, and that is said', async () => {
    const { home, teachSome, chance, faults } = await open();
    writeFileSync(join(home, 'models'), '');
    await teachSome('ann', 'spam', 3);
    expect(await chance('ann')).toBeGreaterThan(0.5);
    expect(faults).toEqual([expect.stringContaining('could not be saved')]);
  });

  test('is not written by a reader', async () => {
    const { home, teachSome, modelsWith } = await open();
    await teachSome('ann', 'spam', 3);
    expect((await modelsWith({ saves: false }).modelsFor('ann')).own.size).toBe(3);
    expect(existsSync(join(home, 'models'))).toBe(false);
  });
});

test.each(['auto', 'sent', 'kept'])('lessons of the origin %s are bounded, and push out no others', async (origin) => {
  const { store } = await open();
  const [{ features }, { room }] = [studied('ham', 1), policyOf(origin)];
  const put = (id, from, time) => store.lessons.put({ user: 'ann', id, label: 'ham', origin: from, time, features });
  await put('by hand', 'user', 1);
  await put('sampled', 'sample', 1);
  for (let serial = 0; serial < room + 600; serial++) await put(String(serial), origin, 2);
  expect(store.lessons.count('ann').ham).toBeLessThan(room + 2 + 64);
  expect(['by hand', 'sampled', '0'].map((id) => store.lessons.find('ann', id)?.origin)).toEqual([
    'user',
    'sample',
    undefined,
  ]);
});

test('a backup restores the same model, and a damaged one changes nothing', async () => {
  const { store, chance } = await open();
  for (const label of ['spam', 'ham'])
    for (const serial of [1, 2]) await teach(store.lessons, 'ann', studied(label, serial), label, 'user');
  const [backup, before] = [dumpLessons(store.lessons, 'ann'), await chance('ann')];
  await expect(restoreLessons(store.lessons, 'ann', backup.slice(0, -200))).rejects.toThrow(
    'line 5 of the backup is damaged',
  );
  await expect(restoreLessons(store.lessons, 'ann', backup.replace(/\nham.*/, ''))).rejects.toThrow('cut short');
  expect(await chance('ann')).toBe(before);
  expect(await clearLessons(store.lessons, 'ann')).toBe(4);
  expect(await chance('ann')).toBeUndefined();
  await teach(store.lessons, 'ann', studied('ham', 7), 'ham', 'user');
  expect(await restoreLessons(store.lessons, 'ann', backup)).toBe(4);
  expect(await chance('ann')).toBe(before);
});
