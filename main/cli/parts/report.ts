// A verdict as the command line prints it.

import type { Verdict } from '../../../core/scan/verdict.ts';
import type { ScanResult } from '../../filter/filter.ts';
import type { Summary } from '../../store/contracts/history.ts';
import { printable, warn } from './terminal.ts';

/** The fields of `--json`, which programs rely on. */
export function verdictRecord(
  path: string,
  { spam, unsure, score, required, hits, subrules, learner, unfinished }: Verdict,
  withSubrules = false,
): object {
  const record = {
    path,
    spam,
    ...(unsure && { unsure }),
    score,
    required,
    hits: hits.map(({ name, score, description }) => ({ name, score, description })),
    ...(learner && { learner }),
    ...(unfinished && { unfinished }),
  };
  return withSubrules ? { ...record, subrules: subrules.toSorted() } : record;
}

/** One decimal, unless that would hide a small score or seem to contradict the verdict. */
function points(score: number, required = 0): string {
  return score !== required && score.toFixed(1).replace('-0.0', '0.0') === required.toFixed(1)
    ? String(score)
    : score.toFixed(1);
}

export function verdictLine(path: string, { spam, unsure, score, required }: Verdict, { subject }: Summary): string {
  const word = spam ? 'SPAM' : unsure ? 'unsure' : 'good';
  return printable(
    `${word} ${points(score, required).padStart(10 - word.length)}  ${path}  ${subject.slice(0, 60)}`.trimEnd(),
  );
}

export function verdictReport(
  path: string,
  verdict: Verdict,
  { author, subject }: Summary,
  withSubrules = false,
): string {
  const { spam, unsure, score, required, hits, subrules } = verdict;
  const width = Math.max(0, ...hits.map(({ name }) => name.length));
  const lines = [
    `${path}: ${spam ? 'spam' : unsure ? 'unsure' : 'not spam'}, ${points(score, required)} points (spam from ${points(required)})`,
    `  From:    ${author || '(none)'}`,
    `  Subject: ${subject || '(none)'}`,
    ...hits
      .toSorted((a, b) => b.score - a.score)
      .flatMap(({ name, score, times, description, details }) => [
        `  ${points(score).padStart(7)}  ${name.padEnd(width)}  ${description}${times > 1 ? ` (${times} times)` : ''}`.trimEnd(),
        ...details.map((detail) => `${' '.repeat(width + 13)}[${detail}]`),
      ]),
    ...(withSubrules ? [`  Sub-rules: ${subrules.toSorted().join(' ')}`] : []),
  ];
  return lines.map(printable).join('\n');
}

/** Says on standard error why a message has no verdict, or which of its rules failed. */
export function warnOfFaults(path: string, { verdict, unscanned, rule }: Partial<ScanResult>): void {
  if (!verdict) warn(`${path} was not scanned: ${unscanned}${rule ? ` in rule ${rule}` : ''}`);
  for (const fault of verdict?.faults ?? []) warn(`${path}: a rule failed: ${fault}`);
}
