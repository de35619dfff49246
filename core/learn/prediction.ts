// The learner's prediction for the message being scanned, and the features that contributed most to it.

import { type Scan, type View, view } from '../scan/scan.ts';
import type { Reason } from '../scan/verdict.ts';
import {
  adaptiveFolder,
  ignoredHeaders,
  ignoredRecipients,
  ignoredSenders,
  minHam,
  minSpam,
  useBayes,
  useBayesRules,
} from '../settings/learner.ts';
import { isAnyListed, recipientAddresses, senderAddresses } from '../views/addresses.ts';
import { type Extracted, extractFeatures } from './features.ts';
import type { Prediction } from './model.ts';
import { MODELS, type UserModel } from './user-model.ts';

/** Whether the message matches `bayes_ignore_from` or `bayes_ignore_to`. */
export function isIgnored(scan: Scan): boolean {
  return (
    isAnyListed(scan, scan.config.get(ignoredSenders), senderAddresses) ||
    isAnyListed(scan, scan.config.get(ignoredRecipients), recipientAddresses)
  );
}

export const extractedOf: View<Extracted> = view(({ message, config }) =>
  extractFeatures(message, config.get(ignoredHeaders)),
);

/** The model for this scan's user. Undefined if the learner is off for this message, or has no training at all. */
export const modelOf: View<UserModel | undefined> = view((scan) => {
  const { config } = scan;
  if (!config.get(useBayes) || !config.get(useBayesRules) || isIgnored(scan)) return undefined;
  return scan.service(MODELS)?.modelOf();
});

/** Undefined until the model has been trained on `bayes_min_ham_num` ham and `bayes_min_spam_num` spam. */
export const predictionOf: View<Prediction | undefined> = view((scan) => {
  const model = modelOf(scan)?.model;
  if (!model) return undefined;
  const [{ config }, { ham, spam }] = [scan, model.state.learned];
  const isReady = ham >= config.get(minHam) && spam >= config.get(minSpam);
  return isReady ? model.predict(extractedOf(scan).features, config.get(adaptiveFolder) !== undefined) : undefined;
});

interface TopFeature extends Reason {
  readonly view: number;
  readonly position: number;
}

/** The `count` named features that pushed the prediction most towards spam (1) or ham (-1), strongest first. */
export function topFeatures(scan: Scan, direction: 1 | -1, count: number): TopFeature[] {
  const extracted = extractedOf(scan);
  const top: TopFeature[] = [];
  let least = 0;
  for (const [view, shares] of predictionOf(scan)?.shares.entries() ?? []) {
    for (let position = 0; position < shares.length; position++) {
      const weight = shares[position] as number;
      if (direction * weight <= least) continue;
      const name = extracted.nameOf(view, position);
      if (!name) break;
      const feature = name.kind.startsWith('word') ? name.text : `${name.kind}: ${name.text}`;
      if (top.some((other) => other.feature === feature)) continue;
      let place = Math.min(top.length, count - 1);
      for (; place > 0 && direction * (top[place - 1] as TopFeature).weight < direction * weight; place--)
        top[place] = top[place - 1] as TopFeature;
      top[place] = { feature, weight, view, position };
      if (top.length === count) least = direction * (top[count - 1] as TopFeature).weight;
    }
  }
  return top;
}

const REASONS_EACH_WAY = 5;

export const reasonsOf: View<readonly Reason[]> = view((scan) =>
  [...topFeatures(scan, 1, REASONS_EACH_WAY), ...topFeatures(scan, -1, REASONS_EACH_WAY)]
    .map(({ feature, weight }) => ({ feature: feature.slice(0, 80), weight: Number(weight.toPrecision(2)) }))
    .sort((a, b) => Math.abs(b.weight) - Math.abs(a.weight)),
);
