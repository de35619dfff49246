// The learner's template tags, such as `_BAYES_`. A named feature stands in for what SpamAssassin calls a token.

import type { Scan, Tag } from '../scan/scan.ts';
import { toBytes } from '../text/bytes.ts';
import type { Model, Prediction } from './model.ts';
import { extractedOf, topFeatures } from './prediction.ts';

const MAX_TOKENS = 50;

const NEVER = { ham: 0, spam: 0 };

function tokenList(scan: Scan, model: Model, direction: 1 | -1): Tag {
  return (argument) => {
    const [count = '', format = 'short'] = (argument ?? '').split(',').map((part) => part.trim());
    const tokens = topFeatures(scan, direction, Math.min(MAX_TOKENS, Math.max(1, Math.floor(Number(count) || 5)))).map(
      ({ feature, view, position }) => {
        const { ham, spam } = model.views[view]?.timesSeen(extractedOf(scan).features[view]?.[position] ?? 0) ?? NEVER;
        const [spamRate, hamRate] = [
          (spam + 0.1) / (model.state.learned.spam + 1),
          (ham + 0.1) / (model.state.learned.ham + 1),
        ];
        const [probability, lead] = [(spamRate / (spamRate + hamRate)).toFixed(3), Math.abs(spam - ham)];
        if (format === 'compact') return `${probability}-${lead > 9 ? '+' : lead}--${feature}`;
        return format === 'long' ? `${probability}-${lead}--${ham}h-${spam}s--?d--${feature}` : feature;
      },
    );
    return toBytes(tokens.join(', '));
  };
}

function countTokens(
  scan: Scan,
  model: Model,
  { shares }: Prediction,
): Record<'all' | 'seen' | 'spammy' | 'hammy', number> {
  const { features, nameOf } = extractedOf(scan);
  const counts = { all: 0, seen: 0, spammy: 0, hammy: 0 };
  for (const [view, indexes] of features.entries()) {
    for (const [position, index] of nameOf(view, 0) ? indexes.entries() : []) {
      const { ham, spam } = model.views[view]?.timesSeen(index) ?? NEVER;
      const share = shares[view]?.[position] ?? 0;
      counts.all++;
      if (ham + spam > 0) counts.seen++;
      if (share !== 0) counts[share > 0 ? 'spammy' : 'hammy']++;
    }
  }
  return counts;
}

export function setLearnerTags(scan: Scan, model: Model, prediction: Prediction): void {
  const counts = (): ReturnType<typeof countTokens> => countTokens(scan, model, prediction);
  const tags: Record<string, Tag> = {
    BAYES: () => prediction.probability.toFixed(4),
    SPAMMYTOKENS: tokenList(scan, model, 1),
    HAMMYTOKENS: tokenList(scan, model, -1),
    BAYESTC: () => String(counts().all),
    BAYESTCLEARNED: () => String(counts().seen),
    BAYESTCSPAMMY: () => String(counts().spammy),
    BAYESTCHAMMY: () => String(counts().hammy),
    TOKENSUMMARY() {
      const { all, seen, spammy, hammy } = counts();
      return `Tokens: new, ${all - seen}; hammy, ${hammy}; neutral, ${seen - hammy - spammy}; spammy, ${spammy}.`;
    },
  };
  for (const [name, tag] of Object.entries(tags)) scan.tags.set(name, tag);
}
