// The verdict under the shipped rules, once the user has taught something.

import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { packFeatures, unpackLesson } from '../../../core/learn/packing.ts';
import { extractedOf } from '../../../core/learn/prediction.ts';
import { earnedSay } from '../../../core/learn/track-record.ts';
import { MODELS, ModelInTraining, thaw } from '../../../core/learn/user-model.ts';
import { Message } from '../../../core/message/message.ts';
import { Scan } from '../../../core/scan/scan.ts';
import { lessonContext, score } from '../../../core/score.ts';
import { loadSite, withPrefs } from '../../../main/site/site.ts';
import { madeUp } from '../../support/made-up-mail.ts';
import { scratch } from '../../support/scratch.ts';

const site = loadSite({ home: scratch() }).config;

function scanOf(mail: string, model?, prefs = '') {
  const services = new Map([[MODELS, { modelOf: () => model, hasSent: () => false }]]);
  const { config } = withPrefs(site, [{ file: 'prefs of ann', text: prefs }]);
  return new Scan(new Message(Buffer.from(mail)), config, { user: 'ann@example.org', services });
}

async function taught(lessons: [label: string, mail: string, origin?: string][]) {
  const model = new ModelInTraining();
  for (const [time, [label, mail, origin = 'sample']] of lessons.entries()) {
    const scan = scanOf(mail);
    model.learn(extractedOf(scan).features, { label, origin, time }, await lessonContext(scan, await score(scan)));
  }
  return model;
}

const pairs = (count: number) =>
  Array.from({ length: count }, (_, serial) => ['ham', 'spam'].map((label) => [label, madeUp(label, serial)])).flat();

async function pointsOf(pattern: RegExp, ...scanned: Parameters<typeof scanOf>) {
  const { hits } = await score(scanOf(...scanned));
  return hits.filter(({ name }) => pattern.test(name)).reduce((sum, hit) => sum + hit.score, 0);
}

let serial = 0;
function from(address: string, { ip = '203.0.114.5', dmarc = '', subject = 'News' } = {}) {
  const results =
    dmarc && `Authentication-Results: mx.example.org; dmarc=${dmarc} header.from=${address.split('@')[1]}\n`;
  const date = '5 Jan 2026 10:00:00 +0000';
  const received = `Received: from out.example.net (out.example.net [${ip}]) by mx.example.org; ${date}\n`;
  const fields = `From: ${address}\nTo: ann@example.org\nDate: ${date}\nMessage-ID: <${++serial}@example.net>`;
  return `${results}${received}${fields}\nSubject: ${subject}\n\nIssue ${serial}.\n`;
}

describe("the learner's say", () => {
  test('grows with the lessons', async () => {
    const says = [];
    for (const count of [1, 3, 8, 30])
      says.push(await pointsOf(/^BAYES/, madeUp('spam', 99), await taught(pairs(count))));
    expect(says).toEqual(says.toSorted((a, b) => a - b));
    expect(says[0]).toBeLessThan(0.5);
    expect(says[3]).toBeGreaterThan(5);
  });

  test.each([
    ['text/plain', 'text/html'],
    ['text/html', 'text/plain'],
  ])('is nothing on a layout of which it knows no good mail: good %s, spam %s', async (good, type) => {
    const lessons = (hamType: string) =>
      Array.from({ length: 30 }, (_, serial) => [
        ['ham', madeUp('ham', serial, { type: hamType })],
        ['spam', madeUp('spam', serial, { type })],
      ]).flat();
    const mail = madeUp('spam', 99, { type });
    expect(await pointsOf(/^BAYES/, mail, await taught(lessons(good)))).toBe(0);
    expect(await pointsOf(/^BAYES/, mail, await taught(lessons(type)))).toBeGreaterThan(5);
  });

  test("leaves the rules' scores as they are untrained", async () => {
    const mail = from('a@example.net', { subject: 'YOU HAVE WON A PRIZE, CLAIM YOUR REWARD NOW!!!' });
    const untrained = await pointsOf(/./, mail);
    expect(untrained).toBeGreaterThan(0);
    expect(await pointsOf(/^(?!BAYES)/, mail, await taught(pairs(12)))).toBe(untrained);
  });

  test("gives way to a score line of the user's own, and the points add up", async () => {
    const prefs = 'score BAYES_95 1.25\nscore BAYES_99 1.25';
    const verdict = await score(scanOf(madeUp('spam', 99), await taught(pairs(30)), prefs));
    expect(verdict.hits).toContainEqual(
      expect.objectContaining({ name: expect.stringMatching(/^BAYES_9[59]$/), score: 1.25 }),
    );
    expect(verdict.hits.reduce((sum, hit) => sum + hit.score, 0)).toBeCloseTo(verdict.score);
  });

  test('is the same from a frozen model', async () => {
    const [model, mail] = [await taught(pairs(8)), madeUp('spam', 99)];
    expect(await pointsOf(/./, mail, thaw(model.freeze()))).toBeCloseTo(await pointsOf(/./, mail, model), 1);
  });

  const side = (mean) => fc.nat(3000).map((count) => ({ count, sum: mean * count, weight: count }));
  const allPlain = ({ ham, spam }) => ({ ham, spam, hamByLayout: { plain: ham.count, rich: 0 } });
  const pointsFor = (known, logit, unlikeHam = 0) =>
    earnedSay(allPlain(known), logit, { layout: 'plain', unlikeHam }).points;
  const record = fc.record({ ham: side(-4), spam: side(3) });
  const logit = fc.double({ min: -20, max: 20, noNaN: true });

  test('rises with the logit, and never junks by itself on a handful of good messages', () => {
    fc.assert(
      fc.property(record, logit, logit, (known, a, b) => {
        const [low, high] = [Math.min(a, b), Math.max(a, b)].map((value) => pointsFor(known, value));
        expect(high).toBeGreaterThanOrEqual(low);
        expect(low).toBeGreaterThanOrEqual(-4);
        if (known.ham.count < 18) expect(high).toBeLessThan(5);
      }),
    );
  });

  test('is nothing while the model has not told the two apart, and little for a kind of mail that is new', () => {
    const shown = (mean) => ({ count: 500, sum: mean, weight: 1 });
    expect(pointsFor({ ham: shown(1), spam: shown(1) }, 9)).toBe(0);
    expect(pointsFor({ ham: shown(-4), spam: shown(4) }, 9)).toBeGreaterThan(10);
    expect(pointsFor({ ham: shown(-4), spam: shown(4) }, 9, 0.3)).toBeLessThan(2);
  });
});

describe("a rule's weight", () => {
  const subject = 'YOU HAVE WON A PRIZE, CLAIM YOUR REWARD NOW!!!';
  const shouting = (count) =>
    Array.from({ length: count }, (_, at) => ['ham', from(`a${at}@example.net`, { subject })]);
  const mail = from('new@example.com', { subject });

  test('falls if it often hits good mail, and the report says so', async () => {
    const untrained = await pointsOf(/./, mail);
    const model = await taught([...pairs(10), ...shouting(15)]);
    expect(await pointsOf(/^(?!BAYES)/, mail, model)).toBeLessThan(untrained / 2);
    const details = (await score(scanOf(mail, model))).hits.flatMap((hit) => hit.details);
    expect(details).toContain('counts less for you: it also fits 15 of your good messages');
  });

  test('stays after one good message, and where the user has scored the rule', async () => {
    const [{ name, score: usual }] = (await score(scanOf(mail))).hits;
    const only = new RegExp(`^${name}$`);
    expect(await pointsOf(only, mail, await taught(shouting(1)))).toBe(usual);
    expect(await pointsOf(only, mail, await taught(shouting(15)), `score ${name} 2.5`)).toBe(2.5);
  });
});

describe("the sender's history", () => {
  const [SHOP, PASS] = ['news@shop.example.com', { dmarc: 'pass' }];
  const history = async (lessons, mail) => pointsOf(/^SENDER_(?:JUNKED|KEPT)$/, mail, await taught(lessons));
  const kept = (count, options?) => Array.from({ length: count }, () => ['ham', from(SHOP, options), 'kept']);

  test('junks new mail from a sender who was just junked, from the first lesson on', async () => {
    const verdict = await score(scanOf(from(SHOP), await taught([['spam', from(SHOP), 'user']])));
    expect(verdict.spam).toBe(true);
  });

  test('says nothing of a stranger, nor of a sender that only the rules have condemned', async () => {
    expect(await history([['spam', from(SHOP), 'user']], from('other@example.net'))).toBe(0);
    expect(await history([['spam', from(SHOP), 'auto']], from(SHOP))).toBe(0);
  });

  test('trusts a kept sender only with proof, or by their usual route', async () => {
    const elsewhere = { ip: '198.52.100.7' };
    expect(await history(kept(8, PASS), from(SHOP, { ...PASS, ...elsewhere }))).toBeCloseTo(-2.4);
    expect(await history(kept(8), from(SHOP))).toBeCloseTo(-2.4);
    expect(await history(kept(8, PASS), from(SHOP, elsewhere))).toBe(0);
    expect(await history(kept(8, PASS), from(SHOP, { dmarc: 'fail' }))).toBe(0);
  });

  test('does not hold a junked forgery against the real sender', async () => {
    expect(await history([['spam', from(SHOP, { ip: '198.52.100.7' }), 'user']], from(SHOP, PASS))).toBe(0);
  });

  test("goes by a person's last word, and weighs a junking against all that was kept", async () => {
    const [junked, rescued] = ['spam', 'ham'].map((label) => [label, from(SHOP, PASS), 'user']);
    expect(await history([...kept(12, PASS), junked], from(SHOP, PASS))).toBeCloseTo(2.77);
    expect(await history([junked, junked, rescued], from(SHOP, PASS))).toBeLessThan(-2);
  });

  test("reaches a proven domain's other addresses, but not a free mailbox's neighbours", async () => {
    const junked = (address) => [['spam', from(address, PASS), 'user']];
    expect(await history(junked('a@shop.example.com'), from('b@shop.example.com', PASS))).toBeCloseTo(2.7);
    expect(await history(junked('a@gmail.com'), from('b@gmail.com', PASS))).toBe(0);
  });
});

test('a lesson keeps its rule hits and a hash of its sender, and one that is cut short is refused', async () => {
  const scan = scanOf(from('news@shop.example.com', { subject: 'YOU HAVE WON A PRIZE!!!' }));
  const context = await lessonContext(scan, await score(scan));
  const packed = packFeatures(extractedOf(scan).features, context);
  expect(unpackLesson(packed).context).toEqual(context);
  expect(context.hits).not.toEqual([]);
  expect(Buffer.from(packed).includes('shop.example')).toBe(false);
  expect(unpackLesson(packed.subarray(0, -1))).toBeUndefined();
});
