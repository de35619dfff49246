// The library: `sluice scan` as a function. Scans run in threads, under a deadline, as they do in the service.

import { statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { formatProblem, type Problem } from '../../core/config/directive.ts';
import { Filter } from '../filter/filter.ts';
import { Users } from '../filter/users.ts';
import { packageRoot } from '../program/package-root.ts';
import { buildSite, errorsIn, Settings, siteSources, withPrefs } from '../site/site.ts';
import { GLOBAL } from '../site/user-name.ts';
import { asLayer } from '../store/contracts/prefs.ts';
import { readStoredPrefs } from '../store/stored-prefs.ts';
import type * as Api from './api.js';

/** The home folder when the caller names none: a folder that is sure to hold no settings and no database. */
const NO_HOME = join(packageRoot, 'rules');

/** A faulty line in the caller's own text is an error, whereas one in a file is skipped. */
function refuseErrors(problems: readonly Problem[], file: string): void {
  const errors = errorsIn(problems).filter((problem) => problem.file === file);
  if (errors.length > 0) throw new Error(errors.map(formatProblem).join('\n'));
}

async function scanIn(filter: Filter, message: Uint8Array | string, options: Api.ScanOptions): Promise<Api.Verdict> {
  if (typeof message !== 'string' && !(message instanceof Uint8Array))
    throw new TypeError('a message must be a Buffer, a Uint8Array or a string');
  const { home, config } = filter.users.settings;
  const { prefs, sender, recipients } = options;

  // The caller may reuse its buffer as soon as this returns.
  const bytes = Buffer.from(message as Uint8Array);
  const user = options.user === undefined ? undefined : await filter.users.named(options.user);
  const sources = await readStoredPrefs(home, user ?? GLOBAL, config);
  if (prefs) {
    sources.push({ file: 'prefs', text: prefs });
    refuseErrors(withPrefs(config, sources).problems, 'prefs');
  }
  const target = { user, layers: sources.map(asLayer), envelope: { sender, recipients } };
  const { verdict, unscanned, rule, cause } = await filter.scan(bytes, target, { autoLearn: false });
  if (!verdict) throw new Error(unscanned, { cause: rule ?? cause });
  const { spam, unsure = false, score, required, hits, unfinished } = verdict;
  return {
    spam,
    unsure,
    score,
    required,
    hits: hits.map(({ name, score, description }) => ({ name, score, description })),
    ...(unfinished && { unfinished }),
  };
}

export const createFilter: typeof Api.createFilter = async ({ home: named, rules, settings = '' } = {}) => {
  const home = named === undefined ? NO_HOME : resolve(named);
  if (!statSync(home, { throwIfNoEntry: false })) throw new Error(`there is no home folder ${home}`);
  const sources = [...siteSources({ home, rules }), { file: 'settings', text: settings }];
  const site = buildSite({ sources });
  refuseErrors(site.problems, 'settings');
  const onNotice = (notice: string): void => process.emitWarning(notice, 'SluiceWarning');
  const filter = new Filter(new Users(new Settings(home, site)), { onNotice });
  const pending = new Set<Promise<unknown>>();
  let closed: Promise<void> | undefined;
  return {
    scan(message, options = {}) {
      if (closed) return Promise.reject(new Error('the filter is closed'));
      const verdict = scanIn(filter, message, options).finally(() => pending.delete(verdict));
      pending.add(verdict);
      return verdict;
    },
    close() {
      closed ??= Promise.allSettled(pending).then(() => filter.close());
      return closed;
    },
  };
};
