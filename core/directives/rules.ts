// The directives that define rules and control how they run.

import { arraySlot, type Config } from '../config/config.ts';
import { ConfigError, type Directive, inert, setting } from '../config/directive.ts';
import { parseExpression } from '../config/expression.ts';
import { didYouMean } from '../config/suggest.ts';
import { boolean, expected, firstWord, integer, listItems, oneOf, ruleName, unquote } from '../config/values.ts';
import { splitPattern } from '../regex/pattern.ts';
import { NotBuilt } from '../rules/check.ts';
import { currentName, defineRule, examples, priorities, type RuleDefinition, ruleFlags } from '../rules/definition.ts';
import { RulePattern } from '../rules/rule-pattern.ts';
import { SHOWN_TARGETS, TARGETS } from '../rules/targets.ts';
import type { RuleKind } from '../scan/verdict.ts';
import { parseHeaderRule, parseMimeHeaderRule, parseTextRule, parseUriDetailRule } from './rule-lines.ts';

export const allowUserRules = setting({
  name: 'allow_user_rules',
  privilege: 'admin',
  type: boolean,
  default: '0',
  help: "Lets users' prefs define rules. They run only on that user's mail, under the same deadline as every scan.",
});

/** The `rules_dir` lines: a path as written, and the file it stands in. */
export const ruleFolders = arraySlot<{ readonly path: string; readonly from: string }>();

function rule(
  name: string,
  kind: RuleKind,
  usage: string,
  help: string,
  parse: (text: string, config: Config) => RuleDefinition['logic'],
): Directive {
  return {
    name,
    privilege: 'privileged',
    usage: `NAME ${usage}`,
    help,
    apply(config, value, line) {
      const [typed, text] = firstWord(value);
      const defined = ruleName(typed);
      try {
        defineRule(config, line, defined, kind, parse(text, config));
      } catch (error) {
        if (error instanceof NotBuilt) return line.note(`${defined} cannot run: ${error.message}`);
        throw error instanceof ConfigError ? new ConfigError(`${defined} cannot run: ${error.message}`) : error;
      }
    },
  };
}

function textRule(kind: keyof typeof TARGETS, help: string): Directive {
  return rule(kind, kind, '{ /pattern/ | eval:check(…) }', help, (text, config) =>
    parseTextRule(config, TARGETS[kind], text),
  );
}

const FLAGS =
  `net nice learn userconf noautolearn graded autolearn_force autolearn_header autolearn_body multiple maxhits nosubject nolog
  concat range ips_only domains_only ns a notrim noawl publish nopublish`.split(/\s+/);

export const ruleSettings: readonly Directive[] = [
  rule(
    'header',
    'header',
    '{ Header =~ /pattern/ [if-unset: text] | exists:Header | eval:check(…) }',
    'A rule on a header. `!~` hits when the pattern does not match.',
    (text, config) => parseHeaderRule(config, text),
  ),
  textRule('body', 'A rule on each paragraph of the rendered text. The Subject is the first.'),
  textRule('rawbody', 'A rule on the decoded text parts, HTML tags and line ends included.'),
  textRule('full', 'A rule on the whole message as it came.'),
  textRule('uri', 'A rule on each URI in the message.'),
  rule(
    'meta',
    'meta',
    'expression',
    'A rule on other rules, with `&&`, `||`, `!`, arithmetic, comparisons and `rules_matching(GLOB)`.',
    (text) => ({ form: 'meta', expression: parseExpression(text) }),
  ),
  rule('mimeheader', 'body', 'Header =~ /pattern/', 'A rule on a header of each MIME part.', parseMimeHeaderRule),
  rule(
    'uri_detail',
    'uri',
    '{ raw | type | cleaned | text | domain | host } =~ /pattern/ …',
    'A rule that hits when one URI meets all of its conditions.',
    parseUriDetailRule,
  ),
  {
    name: 'tflags',
    privilege: 'privileged',
    usage: 'NAME flag …',
    help: '`multiple` counts and scores each match, up to `maxhits=N`. `nosubject` keeps a body rule off the Subject. `nice` makes the default score negative. An eval rule with `net` needs network tests, and one with `learn` a trained learner. `noautolearn`, `userconf` and `learn` keep a rule out of auto-learning. Under `adaptive_scores`, a `check_bayes` rule with `graded` is worth what the learner has earned.',
    apply(config, value, line) {
      const [name, rest] = firstWord(value);
      const flags = new Map<string, string>();
      for (const item of rest === '' ? [] : listItems(rest.replace(/\s+/g, ' ').replace(/ ?= ?/g, '='), 'a flag')) {
        const [flag = '', argument = ''] = item.toLowerCase().split('=');
        if (flag === 'maxhits') integer({ min: 1 }).parse(argument);
        if (!FLAGS.includes(flag)) line.note(`tflags: "${flag}" means nothing to Sluice${didYouMean(flag, FLAGS)}`);
        flags.set(flag, argument);
      }
      config.edit(ruleFlags).set(currentName(config, ruleName(name)), flags);
    },
  },
  {
    name: 'priority',
    privilege: 'privileged',
    usage: 'NAME n',
    default: '0',
    help: 'Rules run from the lowest priority up. It matters for `shortcircuit`, and for rules that read a tag.',
    apply(config, value) {
      const [name, rest] = firstWord(value);
      config.edit(priorities).set(currentName(config, ruleName(name)), integer().parse(rest));
    },
  },
  {
    name: 'test',
    privilege: 'admin',
    usage: 'NAME { ok | fail } text',
    help: 'Text that a pattern rule must hit, or must not. `sluice lint` tries each.',
    apply(config, value, { place }) {
      const [name, rest] = firstWord(value);
      const [outcome, text] = firstWord(rest);
      config
        .edit(examples)
        .push({ rule: ruleName(name), hits: oneOf('ok', 'fail').parse(outcome) === 'ok', text, place });
    },
  },
  allowUserRules,
  {
    name: 'rules_dir',
    privilege: 'admin',
    usage: '{ PATH | shipped }',
    default: 'shipped',
    help: "A folder of `.cf` files to use instead of the shipped rules. With several lines, they load in order, but all `.pre` files first; `shipped` names Sluice's own. `--rules` outranks it.",
    apply(config, value, { place, host }) {
      const path = unquote(value);
      if (path === '') throw expected('a folder', '');
      if (path !== 'shipped' && host.read?.(path, place.file).length === 0)
        throw new ConfigError(`there are no .cf files in ${path}`);
      config.edit(ruleFolders).push({ path, from: place.file });
    },
  },
  inert('time_limit', 'user', "The site's scan_timeout bounds each scan."),
  inert('lock_method', 'admin', 'SQLite locks the database by itself.'),
  inert('reuse', 'privileged', "It serves only SpamAssassin's mass-check tool."),
  inert('ignore_always_matching_regexps', 'admin', 'Every pattern runs as it is written.'),
];

export const shownRule: Directive = {
  name: 'shown',
  privilege: 'privileged',
  usage: 'NAME { sender | subject | text } /pattern/',
  help: "A rule on what the reader sees: the sender's name, the Subject, or the Subject and the visible text. It is matched as one line in lower case, without accents, invisible characters or look-alike letters.",
  apply(config, value, line) {
    const [name, rest] = firstWord(value);
    const [word, written] = firstWord(rest);
    const part = oneOf('sender', 'subject', 'text').parse(word);
    const pattern = new RulePattern(splitPattern(written));
    defineRule(config, line, ruleName(name), part === 'text' ? 'body' : 'header', {
      form: 'pattern',
      target: SHOWN_TARGETS[part],
      pattern,
    });
  },
};
