// Rules evaluated the obvious way, as the judge of the engine: every whole pattern on every text, and every meta.

import { matchesGlob } from '../../core/config/address-list.ts';
import { compileExpression } from '../../core/config/expression.ts';
import { tagValue } from '../../core/markup/tags.ts';
import { Message } from '../../core/message/message.ts';
import { quotePattern } from '../../core/regex/pattern.ts';
import { searchFor } from '../../core/regex/search.ts';
import { parseRegex } from '../../core/regex/syntax/parse.ts';
import { currentName } from '../../core/rules/definition.ts';
import { needsNetwork, pointsOf, programOf } from '../../core/rules/program.ts';
import { Scan } from '../../core/scan/scan.ts';
import { score } from '../../core/score.ts';

const TAG = /(?<!\\)%\{([A-Z][A-Z\d]*(?:_[A-Z\d]+)*)(?:\(([^)}]*)\))?\}/g;
const compiled = new Map();
const texts = new WeakMap();

function searchOf(rule, scan, captured) {
  if (!texts.has(rule)) texts.set(rule, rule.logic.pattern.text);
  const { source, flags } = texts.get(rule);
  let isComplete = true;
  const fill = (_tag, name, argument) => {
    const values = [...(captured.get(name) ?? [tagValue(scan, name, argument) ?? ''])].filter(Boolean);
    isComplete &&= values.length > 0;
    return `(?:${values.map(quotePattern).join('|')})`;
  };
  const filled = rule.logic.pattern.hasTags ? source.replace(TAG, fill) : source;
  const key = filled === source ? rule : `${flags}/${filled}`;
  if (isComplete && !compiled.has(key)) {
    const tree = parseRegex(filled, flags);
    compiled.set(key, { search: searchFor(tree), names: tree.names });
  }
  return isComplete ? compiled.get(key) : {};
}

function timesMatched(rule, scan, captured, views) {
  const { target, negated, ifUnset } = rule.logic;
  const { search, names } = searchOf(rule, scan, captured);
  if (!views.has(target.key)) views.set(target.key, target.texts(scan));
  const all = views.get(target.key);
  const tried = all.length === 0 && ifUnset !== undefined ? [ifUnset] : all.slice(Number(rule.skipsSubject));
  if (!search || negated) return Number(search !== undefined && !search.test(tried[0]));
  let times = 0;
  for (const text of tried) {
    for (let from = 0; times < rule.maxHits; times++) {
      const match = search.next(text, from);
      if (!match) break;
      from = Math.max(match.end, match.start + 1);
      for (const [group, name] of names)
        if (match.groups[group] !== undefined)
          captured.set(name, (captured.get(name) ?? new Set()).add(match.groups[group]));
    }
  }
  return times;
}

async function plainHits(scan) {
  const { rules, byName } = programOf(scan.config);
  const points = pointsOf(scan.config, false, false);
  const [values, captured, views] = [new Map(), new Map(), new Map()];
  const on = rules.filter(({ index }) => points[index] !== 0);
  const captures = (rule) => Number(rule.logic.pattern.outline.captureNames.length > 0);
  for (const rule of on.filter(({ logic }) => logic.form === 'pattern').sort((a, b) => captures(b) - captures(a)))
    values.set(rule, timesMatched(rule, scan, captured, views));
  for (const rule of on.filter(({ logic }) => logic.form === 'test')) {
    const outcome = !needsNetwork(rule) && !rule.flags.has('learn') && (await rule.logic.test(scan, rule));
    values.set(rule, typeof outcome === 'object' ? 1 : Number(outcome));
  }
  function worth(rule) {
    if (!rule || points[rule.index] === 0) return 0;
    if (values.has(rule)) return values.get(rule);
    const leaf = ({ kind, name, argument }) =>
      kind === 'name'
        ? () => worth(byName.get(currentName(scan.config, name)))
        : () =>
            rules.reduce((sum, each) => sum + (each !== rule && matchesGlob(argument, each.name) ? worth(each) : 0), 0);
    return values.set(rule, compileExpression(rule.logic.expression, leaf)(undefined) || 0).get(rule);
  }
  const isCounted = ({ name, kind, maxHits }) => maxHits > 1 && kind !== 'meta' && !name.startsWith('__');
  return rules.filter(worth).map((rule) => `${rule.name} ${isCounted(rule) ? worth(rule) : 1}`);
}

/** The hits, as `NAME times`, on which the engine and plain evaluation agree and differ. */
export async function bothWays(config, bytes) {
  const { hits, subrules, faults } = await score(new Scan(new Message(bytes), config));
  const engine = [...hits.map(({ name, times }) => `${name} ${times}`), ...subrules.map((name) => `${name} 1`)];
  const plain = await plainHits(new Scan(new Message(bytes), config));
  const only = (these, those, what) => these.filter((hit) => !those.includes(hit)).map((hit) => `${what} ${hit}`);
  return { hits: plain, differences: [...only(plain, engine, 'missed'), ...only(engine, plain, 'extra'), ...faults] };
}
