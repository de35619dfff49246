// The interface that JavaScript plugins are written against. It is small, and in Unicode text, so that it can stay fixed.

import { ConfigError } from '../config/directive.ts';
import type { Check, Outcome } from '../rules/check.ts';
import { view } from '../scan/scan.ts';
import { toText } from '../text/bytes.ts';
import { bodyLines } from '../views/body.ts';
import { headerValues } from '../views/headers.ts';
import { uriList } from '../views/uris.ts';

interface Mail {
  header(name: string): string[];
  body(): string[];
  uris(): string[];
  raw(): Buffer;
}

const mailOf = view<Mail>((scan) => ({
  header: (name) => headerValues(scan, name).map((value) => toText(value).replace(/\n$/, '')),
  body: () => bodyLines(scan).map((line) => toText(line).trim()),
  uris: () => uriList(scan).map(toText),
  raw: () => Buffer.from(scan.message.raw, 'latin1'),
}));

function outcomeOf(result: unknown): Outcome {
  if (typeof result === 'string') return result !== '' && { details: [result] };
  return typeof result === 'number' && Number.isFinite(result) ? result : Boolean(result);
}

/** Throws ConfigError unless the module exports `checks`, an object of functions. */
export function checksOfModule(exported: unknown, path: string): Record<string, Check> {
  const entries = Object.entries<unknown>(Object(Object(exported).checks));
  if (entries.length === 0) throw new ConfigError(`${path} must export "checks", an object of functions`);
  return Object.fromEntries(
    entries.map(([name, run]): [string, Check] => {
      if (typeof run !== 'function') throw new ConfigError(`checks.${name} in ${path} is not a function`);
      return [
        name,
        (args) => (scan) => {
          const result: unknown = run(mailOf(scan), ...args);
          return result instanceof Promise ? result.then(outcomeOf) : outcomeOf(result);
        },
      ];
    }),
  );
}
