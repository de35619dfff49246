// Evaluates the conditions of `if` and `ifplugin` lines.

import type { Config } from '../config/config.ts';
import { ConfigError } from '../config/directive.ts';
import { compileExpression, type Leaf, parseExpression } from '../config/expression.ts';
import { hasFeature, hasPlugin } from './plugins.ts';

/** The SpamAssassin release whose language Sluice speaks, in its own notation. */
export const LANGUAGE_VERSION = 4.000001;

/** Rules ask for Perl 5.10 before they use named groups and possessive quantifiers, which Sluice has. */
const PERL_VERSION = 5.036;

function meaning(leaf: Leaf, config: Config): number {
  if (leaf.kind === 'name') {
    if (leaf.name === 'version') return LANGUAGE_VERSION;
    if (leaf.name === 'perl_version') return PERL_VERSION;
  } else if (leaf.argument === '') {
    throw new ConfigError(`${leaf.name} needs a name`);
  } else if (leaf.name === 'plugin') {
    return Number(hasPlugin(config, leaf.argument));
  } else if (leaf.name === 'can' || leaf.name === 'has') {
    return Number(hasFeature(config, leaf.argument));
  }
  throw new ConfigError(`a condition knows version, perl_version, plugin(), can() and has(), but not "${leaf.name}"`);
}

export function evaluateCondition(text: string, config: Config): boolean {
  const plugin = /^plugin\(([\w:]+)\)$/.exec(text)?.[1];
  if (plugin) return hasPlugin(config, plugin);
  const evaluate = compileExpression(parseExpression(text), (leaf) => {
    const value = meaning(leaf, config);
    return () => value;
  });
  return evaluate(undefined) !== 0;
}
