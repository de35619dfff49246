import type { VNode } from 'preact';
import type { UnsureBand } from '../../../core/settings/scores.ts';
import { share } from '../../parts/charts.tsx';
import { Card } from '../../parts/layout.tsx';
import { points } from '../../words.ts';
import { verdictOf } from './impact.ts';

const [LEAST, MOST, BIN] = [0.5, 15, 0.5];
const TONES = { good: 'good', unsure: 'warn', spam: 'bad' };

interface Props {
  readonly value: number;
  readonly band: UnsureBand;
  readonly scores: readonly number[];
  drag(value: number): void;
  drop(value: number): void;
}

export function Threshold({ value, band, scores, drag, drop }: Props): VNode {
  const bins = Array.from({ length: (MOST - LEAST) / BIN }, (_, index) => {
    const from = LEAST + index * BIN;
    return { from, count: scores.filter((score) => score >= from && score < from + BIN).length };
  });
  const unsureFrom = Math.max(band.least, value - band.margin);
  const tallest = Math.max(...bins.map(({ count }) => count));
  return (
    <Card
      title="How strict"
      hint={`Each message gets a score; from this one up, it is spam.${unsureFrom < value ? ` From ${points(unsureFrom)}, Sluice is unsure.` : ''}`}
      actions={<strong class="figure">{points(value)}</strong>}
    >
      <div class="threshold">
        {tallest > 0 && (
          <div class="columns" role="img" aria-label="How many recent messages had each score">
            {bins.map(({ from, count }) => (
              <div key={from} title={`${points(from)} to ${points(from + BIN)}: ${count}`}>
                {count > 0 && (
                  <i
                    class={TONES[verdictOf({ score: from + BIN / 2, required: value, band })]}
                    style={{ height: share(count, tallest) }}
                  />
                )}
              </div>
            ))}
          </div>
        )}
        <input
          type="range"
          aria-label="Spam threshold"
          min={LEAST}
          max={MOST}
          step={0.1}
          value={value}
          onInput={({ currentTarget }) => drag(currentTarget.valueAsNumber)}
          onChange={({ currentTarget }) => drop(currentTarget.valueAsNumber)}
        />
        <div class="axis">
          <span>Catches more, risks good mail</span>
          <span>Lets more through</span>
        </div>
      </div>
    </Card>
  );
}
