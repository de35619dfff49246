// `sluice prefs`: imports, exports and edits users' stored prefs.

import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Command } from 'commander';
import { formatProblem, type Problem, type Source } from '../../core/config/directive.ts';
import { plainTextOf } from '../../core/text/text-file.ts';
import { inheritedConfig } from '../filter/pool/prefs-cache.ts';
import { Users } from '../filter/users.ts';
import { causeOf, orUserError, UserError } from '../program/user-error.ts';
import { addEntries, holdsOneValue, removeEntries, setValue, unsetValue } from '../site/prefs-text.ts';
import { errorsIn, loadSettings, withPrefs } from '../site/site.ts';
import { userName } from '../site/user-name.ts';
import { asSource, PrefsConflict, type PrefsStore, updatePrefs } from '../store/contracts/prefs.ts';
import { readPrefs } from '../store/stored-prefs.ts';
import { homeOf } from './parts/home.ts';
import { readInput } from './parts/mail-input.ts';
import { printable } from './parts/terminal.ts';
import { withStore } from './parts/with-store.ts';

const MAX_BYTES = 2 ** 23;

interface OpenPrefs {
  readonly user: string;
  readonly prefs: PrefsStore;
  lint(source: Source): Problem[];
}

function userOf(command: Command): string {
  const { user } = command.opts<{ user: string }>();
  if (!/^[^\p{Cc}]+$/u.test(user.trim()) || user.endsWith('@'))
    throw new UserError('--user takes an address, a login name, @domain or @GLOBAL');
  return userName(user.trim().replace(/^\*@/, '@'));
}

async function withOpenPrefs(command: Command, work: (target: OpenPrefs) => Promise<void>): Promise<void> {
  const user = userOf(command);
  const settings = loadSettings({ home: homeOf(command) });
  const owner = await new Users(settings).named(user);
  if (owner !== user) throw new UserError(`mail for ${user} gets the prefs of ${owner} (see recipient_delimiter)`);
  await withStore(settings, async ({ site, store }) => {
    const config = inheritedConfig(site, await store.prefs.layers(user), user);
    await work({ user, prefs: store.prefs, lint: (source) => withPrefs(config, [source]).problems });
  });
}

function readText(file: string): Promise<string> {
  return readInput(file, (bytes) => {
    if (bytes.length > MAX_BYTES) throw new Error(`it is too large for prefs: the limit is ${MAX_BYTES / 2 ** 20} MB`);
    return plainTextOf(bytes);
  });
}

/** Reports on prefs that were saved. Faulty lines are saved too, to be fixed later; scans skip them. */
function report({ user, lint }: OpenPrefs, source: Source): void {
  const problems = lint(source);
  for (const problem of problems) console.error(printable(formatProblem(problem)));
  const skipped = errorsIn(problems).length;
  if (source.text === '') console.log(`${user} now has no prefs.`);
  else
    console.log(`Saved the prefs of ${user}.${skipped > 0 ? ` Faulty lines, which scans will skip: ${skipped}.` : ''}`);
}

async function importPrefs(target: OpenPrefs, file: string): Promise<void> {
  const text = await readText(file);
  await updatePrefs(target.prefs, target.user, () => text);
  report(target, { file: file === '-' ? 'standard input' : file, text });
}

async function edit(target: OpenPrefs): Promise<void> {
  const { user, prefs } = target;
  const before = await prefs.read(user);
  const folder = mkdtempSync(join(tmpdir(), 'sluice-'));
  const file = join(folder, 'user_prefs');
  writeFileSync(file, before.text);
  const editor = process.env.VISUAL || process.env.EDITOR || (process.platform === 'win32' ? 'notepad' : 'vi');
  // Through the shell, since the variable may hold flags.
  const { status } = spawnSync(`${editor} "${file}"`, { shell: true, stdio: 'inherit' });
  const text = await readText(file);
  const kept = `Nothing was saved; your text is in ${file}`;
  if (text !== before.text) {
    if (status !== 0) throw new UserError(`${editor} failed. ${kept}`);
    await prefs.write(user, text, before.revision).catch((error: unknown) => {
      throw new UserError(`${causeOf(error)}${error instanceof PrefsConflict ? ' meanwhile' : ''}. ${kept}`);
    });
  }
  rmSync(folder, { recursive: true });
  if (text !== before.text) report(target, asSource({ user, text }));
  else if (status !== 0) throw new UserError(`${editor} failed; set EDITOR to the editor that you use`);
  else console.log('Nothing changed.');
}

/**
 * Applies one edit. Unlike a whole file, it is refused if it adds a faulty line. A removal passes `ifNothing`, which
 * names what was not found if the text stays the same.
 */
async function change(target: OpenPrefs, apply: (text: string) => string, ifNothing?: string): Promise<void> {
  const { user, prefs, lint } = target;
  const after = await updatePrefs(prefs, user, (before) => {
    const text = apply(before);
    if (ifNothing && text.trimEnd() === before.trimEnd())
      throw new UserError(`the prefs of ${user} have no ${ifNothing}`);
    const known = new Set(lint(asSource({ user, text: before })).map(({ message }) => message));
    const fault = errorsIn(lint(asSource({ user, text }))).find(({ message }) => !known.has(message));
    if (fault && !ifNothing) throw new UserError(`${fault.message}. Nothing was saved`);
    return text;
  });
  report(target, asSource(after));
}

type LineCommand = (target: OpenPrefs, name: string, words: string[]) => Promise<void>;

const entriesOf = (words: readonly string[]): string[] =>
  words.flatMap((word) => word.split(/[\s,;]+/)).filter(Boolean);

const set: LineCommand = (target, name, words) => change(target, (text) => setValue(text, name, words.join(' ')));

const unset: LineCommand = (target, name, words) =>
  change(target, (text) => unsetValue(text, name, entriesOf(words)), `line "${[name, ...words].join(' ')}"`);

const add: LineCommand = (target, name, words) => {
  if (holdsOneValue(name)) throw new UserError(`${name} is not a list; use "sluice prefs set"`);
  return change(target, (text) => addEntries(text, name, entriesOf(words)));
};

const remove: LineCommand = (target, name, words) =>
  change(target, (text) => removeEntries(text, name, entriesOf(words)), `${words.join(' ')} in ${name}`);

async function exportPrefs(file: string | undefined, _options: object, command: Command): Promise<void> {
  const user = userOf(command);
  const stored = await readPrefs(homeOf(command), (prefs) => prefs.read(user));
  if (!stored.text) throw new UserError(`${user} has no prefs; "sluice prefs list" shows who has`);
  if (file === undefined || file === '-') process.stdout.write(stored.text);
  else orUserError(`cannot write ${file}`, () => writeFileSync(file, stored.text, { mode: 0o600 }));
}

async function list({ json }: { json?: boolean }, command: Command): Promise<void> {
  const users = await readPrefs(homeOf(command), (prefs) => prefs.list());
  for (const listing of users) console.log(json ? JSON.stringify(listing) : listing.user);
  if (users.length === 0 && !json) console.error('Nobody has prefs yet.');
}

export function register(program: Command): void {
  const prefs = program.command('prefs').description("import, export and change users' stored preferences");
  const forUser = (usage: string, description: string): Command =>
    prefs
      .command(usage)
      .description(description)
      .requiredOption('-u, --user <name>', 'an address, a login name, @domain for all of a domain, or @GLOBAL');
  const onLines = (usage: string, description: string, run: LineCommand): Command =>
    forUser(usage, description).action((name: string, words: string[], _options, command: Command) => {
      if (!/^[\w-]+$/.test(name)) throw new UserError(`${JSON.stringify(name)} is not the name of a setting`);
      if (/[\r\n]/.test(words.join())) throw new UserError('a value cannot hold a line break');
      return withOpenPrefs(command, (target) => run(target, name.toLowerCase().replaceAll('-', '_'), words));
    });

  prefs.command('list').description('show who has prefs').option('--json', 'one JSON object a line').action(list);
  forUser('import <file>', 'replace the prefs with a user_prefs file; - is standard input').action(
    (file: string, _options, command: Command) => withOpenPrefs(command, (target) => importPrefs(target, file)),
  );
  forUser('export [file]', 'write the prefs to a file, or to standard output').action(exportPrefs);
  forUser('edit', 'open the prefs in $EDITOR').action((_options, command: Command) => withOpenPrefs(command, edit));
  onLines('set <setting> <value...>', 'set one thing, such as: set required_score 4', set);
  onLines('unset <setting> [start...]', "remove a setting's lines, such as: unset score SOME_RULE", unset);
  onLines('add <list> <entries...>', 'add to a list, such as: add whitelist_from ann@example.org', add);
  onLines('remove <list> <entries...>', 'take entries off a list', remove);
}
