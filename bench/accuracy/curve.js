// The learning curve: how the held-out half fares after a few true lessons from the fitting half. It runs in this
// process, and builds each model as the service does.

import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { extractedOf } from '../../dist/core/learn/prediction.js';
import { interleaved, MODELS, ModelInTraining, thaw } from '../../dist/core/learn/user-model.js';
import { Message } from '../../dist/core/message/message.js';
import { Scan } from '../../dist/core/scan/scan.js';
import { lessonContext, score } from '../../dist/core/score.js';
import { buildSite, siteSources, withPrefs } from '../../dist/main/site/site.js';
import { isFitting, reshuffled } from '../halves.js';
import { heading, percent, row } from './table.js';

const SIZES = [5, 12, 30, 100];
/** Each is scanned once for each size and draw. */
const MAX_HELD_OUT = 1000;
/** A folder that holds no settings. */
const NO_HOME = fileURLToPath(new URL('.', import.meta.url));

function configWith(prefs) {
  const { config } = buildSite({ sources: siteSources({ home: NO_HOME }) });
  return withPrefs(config, prefs ? [{ file: prefs, text: readFileSync(prefs, 'utf8') }] : []).config;
}

async function lessonOf({ label, path }, config, time) {
  const scan = new Scan(new Message(readFileSync(path)), config);
  const context = await lessonContext(scan, await score(scan));
  return { label, origin: 'user', time, features: extractedOf(scan).features, context };
}

function modelOf(lessons) {
  const model = new ModelInTraining();
  for (const lesson of interleaved(lessons)) model.learn(lesson.features, lesson, lesson.context);
  return thaw(model.freeze());
}

export async function curve({ entries, prefs }, draws) {
  const config = configWith(prefs);
  const points = [{ size: 0, model: undefined }];
  for (let seed = 1; seed <= draws; seed++) {
    const drawn = reshuffled(entries.filter(isFitting), seed).slice(0, SIZES.at(-1));
    const lessons = await Promise.all(drawn.map((entry, at) => lessonOf(entry, config, at)));
    for (const size of new Set(SIZES.map((size) => Math.min(size, lessons.length))))
      points.push({ size, model: modelOf(lessons.slice(0, size)) });
  }

  const heldOut = reshuffled(
    entries.filter((entry) => !isFitting(entry)),
    0,
  ).slice(0, MAX_HELD_OUT);
  const [all, counts] = [{ spam: 0, ham: 0 }, points.map(({ size }) => ({ size, spam: 0, ham: 0 }))];
  for (const { label, path } of heldOut) {
    const message = new Message(readFileSync(path));
    all[label]++;
    for (const [at, { model }] of points.entries()) {
      const services = new Map([[MODELS, { modelOf: () => model, hasSent: () => false }]]);
      const { spam, faults } = await score(new Scan(message, config, { services }));
      if (faults.length > 0) throw new Error(`${path}: ${faults[0]}`);
      counts[at][label] += Number(spam);
    }
  }

  console.log(`\nThe learning curve, in ${draws} draws, on ${all.spam} spam and ${all.ham} good messages held out:`);
  heading(
    'Lessons',
    'Spam caught, mean',
    'Worst draw',
    'Worst against untrained',
    'Good mail flagged, mean',
    'Worst draw',
  );
  const mean = (numbers) => numbers.reduce((sum, number) => sum + number) / numbers.length;
  for (const size of new Set(counts.map((count) => count.size))) {
    const [caught, flagged] = ['spam', 'ham'].map((label) =>
      counts.filter((count) => count.size === size).map((count) => count[label]),
    );
    const worst = Math.min(...caught);
    const gain = (100 * (worst - counts[0].spam)) / all.spam;
    row(
      size,
      percent(mean(caught) / all.spam, 1),
      percent(worst / all.spam, 1),
      size > 0 ? `${gain < 0 ? '−' : '+'}${Math.abs(gain).toFixed(1)} points` : '',
      percent(mean(flagged) / all.ham, 2),
      `${Math.max(...flagged)} of ${all.ham}`,
    );
  }
}
