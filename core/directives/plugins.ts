// Which plugins and features `if` lines can see, and which checks `eval:` rules can call.

import { checksOfModule } from '../checks/module.ts';
import { BUILT_IN, LANGUAGE_FEATURES, NOT_BUILT } from '../checks/plugins.ts';
import { arraySlot, type Config, setSlot } from '../config/config.ts';
import { ConfigError, type Directive, type Line } from '../config/directive.ts';
import { didYouMean } from '../config/suggest.ts';
import { expected, firstWord, unquote } from '../config/values.ts';
import type { Check, Plugin } from '../rules/check.ts';

const requested = arraySlot<Plugin>();
const compatibility = setSlot<string>();

/** The stock rules ask for DMARC under its earlier spelling. */
const shortName = (name: string): string =>
  name.replace(/^Mail::SpamAssassin::Plugin::/, '').replace(/^Dmarc$/, 'DMARC');
const isNamed = (plugin: Plugin, name: string): boolean =>
  plugin.name === name || (plugin.aliases?.includes(name) ?? false);

function loadedPlugin(config: Config, typed: string): Plugin | undefined {
  const name = shortName(typed);
  const asked = [...config.get(requested)].find((plugin) => isNamed(plugin, name));
  return asked ?? BUILT_IN.find((plugin) => !plugin.optional && isNamed(plugin, name));
}

export function hasPlugin(config: Config, name: string): boolean {
  return loadedPlugin(config, name) !== undefined;
}

export function hasFeature(config: Config, path: string): boolean {
  const [, owner = '', feature = ''] = /^(.*)::(\w+)$/.exec(path) ?? [];
  if (owner === 'Mail::SpamAssassin::Conf')
    return LANGUAGE_FEATURES.includes(feature) || config.get(compatibility).has(feature);
  const plugin = loadedPlugin(config, owner);
  return plugin !== undefined && (plugin.features?.includes(feature) || Object.hasOwn(plugin.checks ?? {}, feature));
}

/** Finds an `eval:` check by name. A JavaScript module's check overrides a built-in one. Throws ConfigError if none. */
export function findCheck(config: Config, name: string): { check: Check; network: boolean } {
  const plugins = [...BUILT_IN, ...config.get(requested)];
  const plugin = plugins.findLast(({ checks = {} }) => Object.hasOwn(checks, name));
  const check = plugin?.checks?.[name];
  if (check) return { check, network: plugin.network ?? false };
  const names = plugins.flatMap(({ checks = {} }) => Object.keys(checks));
  throw new ConfigError(`there is no check "${name}"${didYouMean(name, names)}`);
}

function load(config: Config, value: string, line: Line, required: boolean): void {
  const [typed, rest] = firstWord(value);
  if (typed === '') throw expected('the name of a plugin', '');
  const [name, path] = [shortName(typed), unquote(rest)];
  const builtIn = BUILT_IN.find((plugin) => isNamed(plugin, name));
  if (/\.[cm]?js$/i.test(path)) {
    const exported = line.host.loadModule?.(path, line.place.file);
    if (exported !== undefined) config.edit(requested).push({ name, checks: checksOfModule(exported, path) });
    else if (required) throw new ConfigError(`there is no file ${path}`);
  } else if (builtIn) {
    if (builtIn.optional) config.edit(requested).push(builtIn);
  } else if (NOT_BUILT.has(name)) {
    line.note(`the ${name} plugin has no effect in Sluice. ${NOT_BUILT.get(name)}`);
  } else if (required) {
    const hint = didYouMean(
      name,
      BUILT_IN.map((plugin) => plugin.name),
    );
    throw new ConfigError(`${name} is not built in, and Sluice loads JavaScript modules, not Perl${hint}`);
  }
}

export const pluginSettings: readonly Directive[] = [
  {
    name: 'loadplugin',
    privilege: 'admin',
    usage: 'Name [module.js]',
    help: "Turns on the built-in checks that stand for SpamAssassin's plugin of that name, or loads a JavaScript module of checks. SpamAssassin's default plugins are on from the start.",
    apply: (config, value, line) => load(config, value, line, true),
  },
  {
    name: 'tryplugin',
    privilege: 'admin',
    usage: 'Name [module.js]',
    help: 'As `loadplugin`, but a missing plugin is no error.',
    apply: (config, value, line) => load(config, value, line, false),
  },
  {
    name: 'enable_compat',
    privilege: 'admin',
    usage: 'name',
    help: 'Makes `can(Mail::SpamAssassin::Conf::compat_name)` true.',
    apply(config, value) {
      if (!/^\w+$/.test(value)) throw expected('a name', value);
      config.edit(compatibility).add(`compat_${value}`);
    },
  },
];
