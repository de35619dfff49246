// What made a message's score.

import type { VNode } from 'preact';
import type { Hit } from '../../core/scan/verdict.ts';
import { linkTo } from '../state/place.ts';
import { points, signed } from '../words.ts';
import { share } from './charts.tsx';

/** A list entry is worth 100 points, and would leave no room for the rest. */
const LONGEST_BAR = 10;

interface Props {
  readonly score: number;
  readonly required: number;
  readonly unsure?: boolean;
}

export function ScorePill({ score, required, unsure }: Props): VNode {
  const tone = score >= required ? 'bad' : unsure ? 'warn' : 'plain';
  return <span class={`badge score ${tone}`}>{points(score, required)}</span>;
}

/** The learner's own details are for those who know its features; only the words among them say something here. */
function plainDetails({ name, details }: Hit): readonly string[] {
  if (!name.startsWith('BAYES_')) return details;
  const words = details.flatMap((detail) => detail.split(', ')).filter((word) => /^[^:]*\p{L}[^:]*$/u.test(word));
  return words.length > 0 && name !== 'BAYES_999' ? [`Going by words such as: ${words.join(', ')}`] : [];
}

export function ScoreChart({ score, required, unsure, hits }: Props & { hits: readonly Hit[] }): VNode {
  const sorted = hits
    .toSorted((a, b) => Math.abs(b.score) - Math.abs(a.score))
    .map((hit) => ({ ...hit, details: plainDetails(hit) }));
  const longest = Math.min(LONGEST_BAR, Math.max(required / 2, ...hits.map((hit) => Math.abs(hit.score))));
  const reach = Math.max(5, 2 * Math.abs(required));
  return (
    <div class="score-chart">
      <p>
        It scored <strong>{points(score, required)}</strong>. Spam starts at {points(required)}.
        {unsure && ' That is too close to call it good.'}
      </p>
      <div class="gauge" aria-hidden="true">
        <span>{unsure ? 'Not spam' : 'Good'}</span>
        <span>Spam</span>
        <i style={{ left: share(score - required + reach, 2 * reach) }} />
      </div>
      {hits.length === 0 && <p class="hint">No rule found anything for or against it.</p>}
      <ul>
        {sorted.map(({ name, score, description, details }) => (
          <li key={name}>
            <span class="swing" aria-hidden="true">
              <i
                class={score < 0 ? 'good' : 'bad'}
                style={{ width: share(Math.min(longest, Math.abs(score)), 2 * longest) }}
              />
            </span>
            <span class="number">{signed(score)}</span>
            <span>
              <bdi>{description || name}</bdi>{' '}
              <a class="code" href={linkTo('rules', { search: name })}>
                {name}
              </a>
              {details.map((detail) => (
                <bdi key={detail} class="detail">
                  {detail}
                </bdi>
              ))}
            </span>
          </li>
        ))}
      </ul>
    </div>
  );
}
