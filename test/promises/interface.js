// What programs may rely on, one promise a line. `node test/promises/interface.js` adds what is new to interface.txt.

import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Command } from 'commander';

const ROOT = join(import.meta.dirname, '../..');
const PINNED = join(import.meta.dirname, 'interface.txt');
const built = (file) => import(pathToFileURL(join(ROOT, 'dist', file)));
const help = (...args) =>
  String(execFileSync(process.execPath, [join(ROOT, 'dist/main/sluice.js'), ...args, '--help']));

function* linesOf(command, above) {
  const name = `${above} ${command.name()}`;
  yield `command${name}`;
  for (const [index, { required, variadic }] of command.registeredArguments.entries())
    yield `argument${name} ${required ? `<${index + 1}>` : `[${index + 1}]`}${variadic ? '...' : ''}`;
  for (const { short, long, required, optional, mandatory } of command.options)
    for (const flag of [short, long].filter(Boolean))
      yield `flag${name} ${flag}${required ? ' <value>' : optional ? ' [value]' : ''}${mandatory ? ' (needed)' : ''}`;
  for (const inner of command.commands) yield* linesOf(inner, name);
}

/** For the commands that parse their own flags. */
function flagsInHelp(...args) {
  const flags = help(...args).match(/(?<=^ {2}(?:-\S+, )*)--?[\w-]+/gm);
  return flags.map((flag) => ['flag', ...args, flag].join(' '));
}

async function commands() {
  const program = new Command();
  for (const [, name] of help().matchAll(/^ {2}(?!help)([a-z][\w-]*)/gm))
    (await built(`main/cli/${name}.js`)).register(program);
  const lines = program.commands.flatMap((command) => [...linesOf(command, '')]);
  return [...lines, ...flagsInHelp(), ...flagsInHelp('spamassassin'), ...flagsInHelp('sa-learn')];
}

async function settings() {
  const { directiveNames, findDirective } = await built('core/directives/table.js');
  return [...directiveNames()].map((name) => `setting ${name} (${findDirective(name).privilege})`);
}

async function routes() {
  return Object.entries((await built('main/listeners/web/routes.js')).ROUTES).flatMap(([name, { access, input }]) => [
    `route ${name} (${access})`,
    ...Object.entries(input).map(
      ([field, type]) => `field ${name} ${field}${type.safeParse(undefined).success ? '' : ' (needed)'}`,
    ),
  ]);
}

async function exported() {
  const { name, bin, exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const types = readFileSync(join(ROOT, exports['.'].types), 'utf8').matchAll(/^export interface (\w+) \{(.*?)^\}/gms);
  return [
    ...Object.keys(bin).map((program) => `bin ${name} ${program}`),
    ...Object.keys(exports).map((path) => `export ${path}`),
    ...Object.keys(await import(pathToFileURL(join(ROOT, exports['.'].default)))).map((value) => `export . ${value}`),
    ...[...types].flatMap(([, type, body]) =>
      body.match(/(?<=^ {2}(?:readonly )?)\w+\??(?=[:(])/gm).map((member) => `type ${type}.${member}`),
    ),
  ];
}

export const pinned = () => readFileSync(PINNED, 'utf8').trim().split(/\r?\n/);
export const present = async () => (await Promise.all([commands(), settings(), routes(), exported()])).flat();

if (process.argv[1] === import.meta.filename)
  writeFileSync(PINNED, `${[...new Set([...pinned(), ...(await present())])].filter(Boolean).sort().join('\n')}\n`);
