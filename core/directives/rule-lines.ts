// Parses what follows the rule's name in `header`, `body` and the other lines that define a rule.

import type { Config } from '../config/config.ts';
import { ConfigError } from '../config/directive.ts';
import { didYouMean } from '../config/suggest.ts';
import { expected } from '../config/values.ts';
import { parsePattern, splitPattern } from '../regex/pattern.ts';
import type { Test } from '../rules/check.ts';
import type { PatternLogic, Target, TestLogic } from '../rules/definition.ts';
import { RulePattern } from '../rules/rule-pattern.ts';
import { headerTarget } from '../rules/targets.ts';
import { type Bytes, toBytes } from '../text/bytes.ts';
import { type Uri, urisOf } from '../views/uris.ts';
import { findCheck } from './plugins.ts';

function parseArguments(text: string): string[] {
  const args: string[] = [];
  const argument = /\s*(?:'(.*?)'|"(.*?)"|([\w.:+-]+))\s*(?:,\s*|$)/y;
  while (argument.lastIndex < text.length) {
    const rest = text.slice(argument.lastIndex);
    const match = argument.exec(text);
    if (!match) throw expected('a number or a quoted argument', rest);
    args.push(match[1] ?? match[2] ?? match[3] ?? '');
  }
  return args;
}

function parseEval(config: Config, call: string): TestLogic {
  const [, name, args = ''] = /^eval:\s*(\w+)\s*(?:\((.*)\))?$/s.exec(call) ?? [];
  if (!name) throw expected('eval:name(arguments)', call);
  const { check, network } = findCheck(config, name);
  return { form: 'test', test: check(parseArguments(args.trim())), network };
}

export function parseTextRule(config: Config, target: Target, text: string): PatternLogic | TestLogic {
  return text.startsWith('eval:')
    ? parseEval(config, text)
    : { form: 'pattern', target, pattern: new RulePattern(splitPattern(text)) };
}

function parseComparison(text: string): { spec: string; negated: boolean; written: string; ifUnset: Bytes } {
  const [, spec, operator, rest = ''] = /^([!-~]+?)\s*([=!]~)\s*(.*)$/s.exec(text) ?? [];
  if (!spec) throw expected('Header =~ /pattern/', text);
  const unset = rest.endsWith(']') ? /\s\[if-unset:\s*(.*)\]$/s.exec(rest) : null;
  const written = rest.slice(0, unset?.index).trimEnd();
  return { spec, negated: operator === '!~', written, ifUnset: toBytes(unset?.[1] ?? '') };
}

export function parseHeaderRule(config: Config, text: string): PatternLogic | TestLogic {
  if (text.startsWith('eval:')) return parseEval(config, text);
  const [, name] = /^exists:\s*([!-~]+)$/.exec(text) ?? [];
  if (name) {
    const target = headerTarget(name);
    const key = name.toLowerCase();
    const isField = !/:|^(?:ALL|ToCc|MESSAGEID|EnvelopeFrom|X-Spam-Relays)\b/.test(name);
    return {
      form: 'test',
      test: isField ? (scan) => scan.message.headers.has(key) : (scan) => target.texts(scan).length > 0,
    };
  }
  const { spec, negated, written, ifUnset } = parseComparison(text);
  return {
    form: 'pattern',
    target: headerTarget(spec),
    pattern: new RulePattern(splitPattern(written)),
    negated,
    ifUnset,
  };
}

export function parseMimeHeaderRule(text: string): TestLogic {
  const { spec, negated, written, ifUnset } = parseComparison(text);
  const raw = /:raw$/i.test(spec);
  const key = spec.replace(/:(?:raw)?$/i, '').toLowerCase();
  const pattern = parsePattern(written);
  const test: Test = ({ message }, { flags }) => {
    const [, from, dash, to] = /^(\d*)(-?)(\d*)$/.exec(flags.get('range') ?? '') ?? [];
    const parts =
      from || to ? message.parts.slice(Number(from || 1) - 1, Number(dash ? to : from) || undefined) : message.parts;
    const values = parts.map(({ headers }) => {
      const field = headers.all(key).at(-1);
      return field ? (raw ? field.raw.replace(/^[ \t]+/, '') : `${field.value}\n`) : ifUnset;
    });
    const limit = flags.has('multiple') && !negated ? Number(flags.get('maxhits')) || Infinity : 1;
    let count = 0;
    for (const value of flags.has('concat') ? [values.join('')] : values) {
      if (count < limit) count += negated ? Number(!pattern.test(value)) : pattern.count(value, limit - count);
    }
    return count;
  };
  return { form: 'test', test };
}

const URI_DETAILS = new Map<string, (uri: Uri) => Iterable<Bytes>>([
  ['raw', (uri) => [uri.raw]],
  ['type', (uri) => uri.types],
  ['cleaned', (uri) => uri.cleaned],
  ['text', (uri) => uri.anchorTexts],
  ['domain', (uri) => uri.hosts.values()],
  ['host', (uri) => uri.hosts.keys()],
]);

export function parseUriDetailRule(text: string): TestLogic {
  const conditions = text.split(/(?<=[/}][a-z]{0,9})\s+(?=\w+\s*[=!]~\s*[/m])/).map((condition) => {
    const { spec, negated, written } = parseComparison(condition);
    const read = URI_DETAILS.get(spec);
    if (!read) throw new ConfigError(`a URI has no detail "${spec}"${didYouMean(spec, URI_DETAILS.keys())}`);
    const pattern = parsePattern(written);
    return (uri: Uri): boolean => [...read(uri)].some((value) => pattern.test(value) !== negated);
  });
  return { form: 'test', test: (scan) => urisOf(scan).some((uri) => conditions.every((holds) => holds(uri))) };
}
