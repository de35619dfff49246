// Writes the configuration lines of a rule from the conditions in the GUI's rule builder.

import { z } from 'zod';
import { parseLine } from '../../../../core/config/lines.ts';
import { oneLine } from '../http/fields.ts';

const FIELDS = {
  subject: 'header % Subject =~',
  sender: 'header % From:addr =~',
  name: 'header % From:name =~',
  recipient: 'header % ToCc =~',
  text: 'body %',
  link: 'uri %',
} as const;

/**
 * Patterns match bytes, so any byte above 127 counts as a letter. For the same reason, `quoted` spells out both cases
 * of a letter outside ASCII.
 */
const LETTER = '[\\w\\x80-\\xff]';
const TESTS = {
  contains: (text: string) => text,
  lacks: (text: string) => text,
  word: (text: string) => `(?<!${LETTER})${text}(?!${LETTER})`,
  starts: (text: string) => `^${text}`,
  ends: (text: string) => `${text}\\s*$`,
  is: (text: string) => `^${text}\\s*$`,
};

const keysOf = <T extends object>(table: T) => z.enum(Object.keys(table) as (keyof T & string)[]);

export const ruleSpec = z.strictObject({
  description: oneLine(200).min(1),
  score: z.number().min(-100).max(100),
  needs: z.enum(['all', 'any']),
  conditions: z
    .array(z.strictObject({ field: keysOf(FIELDS), test: keysOf(TESTS), text: oneLine(200).min(1) }))
    .min(1)
    .max(10),
});

function quoted(text: string): string {
  return text.normalize().replace(/\s+|[^A-Za-z\d]/gu, (found) => {
    if (/\s/.test(found)) return '\\s+';
    if (found < '\x80') return `\\x${found.charCodeAt(0).toString(16).padStart(2, '0')}`;
    const forms = new Set([found, found.toLowerCase(), found.toUpperCase()]);
    return `(?:${[...forms].join('|')})`;
  });
}

/** `isTaken` says whether a rule has that name already. */
export function ruleLines(spec: z.output<typeof ruleSpec>, isTaken: (name: string) => boolean): string {
  const words = spec.description
    .normalize('NFKD')
    .toUpperCase()
    .replace(/\p{M}/gu, '')
    .match(/[A-Z\d]+/g) ?? ['RULE'];
  const stem = `MY_${words.join('_').slice(0, 30).replace(/_$/, '')}`;
  let name = stem;
  for (let serial = 2; isTaken(name); serial++) name = `${stem}${serial}`;
  const parts = spec.conditions.map(({ field, test, text }, index) => {
    const part = `__${name}_${index + 1}`;
    return {
      line: `${FIELDS[field].replace('%', part)} /${TESTS[test](quoted(text))}/i`,
      term: test === 'lacks' ? `!${part}` : part,
    };
  });
  const lines = [
    ...parts.map(({ line }) => line),
    `meta ${name} ${parts.map(({ term }) => term).join(spec.needs === 'all' ? ' && ' : ' || ')}`,
    `describe ${name} ${spec.description.replaceAll('#', '\\#')}`,
    `score ${name} ${spec.score}`,
  ];
  return lines.map((line) => `${line}\n`).join('');
}

/** Removes every line about the rule, and about the sub-rules that `ruleLines` made for it. */
export function withoutRule(text: string, name: string): string {
  const isAbout = (word = ''): boolean => word === name || word.replace(/_\d+$/, '') === `__${name}`;
  return text
    .split('\n')
    .filter((line) => !isAbout(parseLine(line)?.value.split(/\s/, 1)[0]))
    .join('\n');
}
