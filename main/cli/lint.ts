// `sluice lint`: reports the problems in the settings, the rules and a user's prefs.

import type { Command } from 'commander';
import { formatProblem, type Problem } from '../../core/config/directive.ts';
import { lintRules } from '../../core/rules/lint.ts';
import { programOf } from '../../core/rules/program.ts';
import { errorsIn } from '../site/site.ts';
import { type SetupOptions, setUp, withRuleFlags } from './parts/setup.ts';
import { plural, printable } from './parts/terminal.ts';

interface Options extends SetupOptions {
  readonly verbose?: boolean;
}

/** A rule set repeats some lines by the hundred; the same note need be read only once for each file. */
function withoutRepeats(problems: readonly Problem[]): Problem[] {
  const groups = new Map<unknown, { first: Problem; count: number }>();
  for (const problem of problems) {
    const key = problem.severity === 'note' ? `${problem.file} ${problem.message}` : problem;
    groups.set(key, { first: groups.get(key)?.first ?? problem, count: (groups.get(key)?.count ?? 0) + 1 });
  }
  return [...groups.values()].map(({ first, count }) =>
    count > 1 ? { ...first, message: `${first.message} (and ${plural(count - 1, 'more line')})` } : first,
  );
}

async function run(options: Options, command: Command): Promise<void> {
  const setup = await setUp(options, command, { quiet: true });
  const files = [...new Set(setup.users.settings.site.snapshot.sources.map(({ file }) => file))];
  const rank = ({ file }: Problem): number => (files.includes(file) ? files.indexOf(file) : files.push(file) - 1);
  const all = [...setup.problems, ...lintRules(setup.config)].sort((a, b) => rank(a) - rank(b) || a.line - b.line);
  const shown = options.verbose ? all : withoutRepeats(all);
  for (const problem of shown) console.log(printable(formatProblem(problem)));
  const errors = errorsIn(shown).length;
  const notes = shown.length > errors ? `, ${plural(shown.length - errors, 'note')}` : '';
  console.log(
    `${plural(programOf(setup.config).rules.length, 'rule')}: ${errors > 0 ? plural(errors, 'error') : 'no errors'}${notes}`,
  );
  if (errors > 0) process.exitCode = 1;
}

export function register(program: Command): void {
  withRuleFlags(program.command('lint'))
    .description('check settings, rules and prefs; exits 1 on any error')
    .option('-v, --verbose', 'repeat a note for every line it is about')
    .action(run);
}
