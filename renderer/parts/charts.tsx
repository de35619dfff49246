// Charts as plain elements, so that they follow the theme and the window's width with no script.

import type { VNode } from 'preact';
import { whole } from '../words.ts';

export interface Series {
  readonly name: string;
  readonly tone: 'good' | 'bad' | 'warn';
}

interface ColumnsProps {
  /** What the chart says, for those who cannot see it. */
  readonly summary: string;
  readonly series: readonly Series[];
  readonly columns: readonly { name: string; values: readonly number[] }[];
  /** `at` runs from 0 to 1. */
  readonly mark?: { at: number; name: string };
}

export const share = (part: number, all = 1): string => `${100 * Math.max(0, Math.min(1, part / (all || 1)))}%`;

/** The next round number. */
function ceiling(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(Math.max(1, value)));
  return ([2, 4, 6, 8, 10].find((step) => step * unit >= value) ?? 10) * unit;
}

export function Columns({ summary, series, columns, mark }: ColumnsProps): VNode {
  const top = ceiling(Math.max(...columns.map(({ values }) => values.reduce((sum, value) => sum + value, 0))));
  const named = new Set([0, Math.floor((columns.length - 1) / 2), columns.length - 1]);
  return (
    <figure class="chart">
      <div class="plot" role="img" aria-label={summary}>
        <div class="scale">
          <span>{whole(top)}</span>
          <span>{whole(top / 2)}</span>
          <span>0</span>
        </div>
        <div class={`columns ${columns.length > 100 ? 'dense' : ''}`}>
          {columns.map(({ name, values }) => (
            <div
              key={name}
              title={`${name}\n${series.map((one, index) => `${one.name}: ${whole(values[index] ?? 0)}`).join('\n')}`}
            >
              {values.map(
                (value, index) => value > 0 && <i class={series[index]?.tone} style={{ height: share(value, top) }} />,
              )}
            </div>
          ))}
          {mark && <b style={{ left: share(mark.at) }} data-name={mark.name} />}
        </div>
        <div class="axis">
          {[...named].map((index) => (
            <span key={index}>{columns[index]?.name}</span>
          ))}
        </div>
      </div>
      <figcaption>
        {series.map(({ name, tone }) => (
          <span key={name}>
            <i class={tone} />
            {name}
          </span>
        ))}
      </figcaption>
    </figure>
  );
}

/** The figure stands beside it in words. */
export function Bar({ value, of, tone }: { value: number; of: number; tone: Series['tone'] }): VNode {
  return (
    <span class="bar" aria-hidden="true">
      {value > 0 && <i class={tone} style={{ width: share(value, of) }} />}
    </span>
  );
}

export const GOOD_AND_SPAM: readonly Series[] = [
  { name: 'Good', tone: 'good' },
  { name: 'Spam', tone: 'bad' },
];
