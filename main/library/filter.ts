// The library: `sluice scan` as a function. Scans run in threads, under a deadline, as they do in the service.

import { statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { formatProblem, type Problem } from '../../core/config/directive.ts';
import { recipientDelimiter } from '../../core/settings/service.ts';
import { packageRoot } from '../package-root.ts';
import { ScanPool } from '../service/pool/pool.ts';
import { buildSite, siteSources, withPrefs } from '../service/site.ts';
import { revisionOf } from '../store/prefs.ts';
import { readStoredPrefs } from '../store/stored-prefs.ts';
import { GLOBAL, userName } from '../store/user-name.ts';
import type * as Api from './api.js';

/** Holds no settings and no database. */
const NO_HOME = join(packageRoot, 'rules');

/** The caller's own text is held to a higher standard than files, whose faulty lines are skipped. */
function refuseErrors(problems: readonly Problem[], file: string): void {
  const errors = problems.filter((problem) => problem.severity === 'error' && problem.file === file);
  if (errors.length > 0) throw new Error(errors.map(formatProblem).join('\n'));
}

async function scanIn(pool: ScanPool, message: Uint8Array | string, options: Api.ScanOptions): Promise<Api.Verdict> {
  if (typeof message !== 'string' && !(message instanceof Uint8Array))
    throw new TypeError('a message must be a Buffer, a Uint8Array or a string');
  const { config } = pool.site;
  const { prefs, sender, recipients } = options;
  const user = options.user === undefined ? undefined : userName(options.user, config.get(recipientDelimiter));
  // The caller may reuse its buffer as soon as this returns.
  const bytes = Buffer.from(message as Uint8Array);
  const sources = await readStoredPrefs(pool.home, user ?? GLOBAL, config);
  if (prefs) {
    sources.push({ file: 'prefs', text: prefs });
    refuseErrors(withPrefs(config, sources).problems, 'prefs');
  }
  const layers = sources.map(({ file, text }) => ({ user: file, text, revision: revisionOf(text) }));
  const [result] = await pool.scan(bytes, [{ user, layers, envelope: { sender, recipients }, markup: false }]);
  if (!result || 'failure' in result) throw new Error(result?.failure, { cause: result?.rule ?? result?.cause });
  const { spam, score, required, hits } = result.verdict;
  return { spam, score, required, hits: hits.map(({ name, score, description }) => ({ name, score, description })) };
}

export const createFilter: typeof Api.createFilter = async ({ home: named, rules, settings = '' } = {}) => {
  const home = named === undefined ? NO_HOME : resolve(named);
  if (!statSync(home, { throwIfNoEntry: false })) throw new Error(`there is no home folder ${home}`);
  const sources = [...siteSources({ home, rules }), { file: 'settings', text: settings }];
  const site = buildSite({ sources, included: new Map() });
  refuseErrors(site.problems, 'settings');
  const pool = new ScanPool(home, site, (notice) => process.emitWarning(notice, 'SluiceWarning'));
  const pending = new Set<Promise<unknown>>();
  let closed: Promise<void> | undefined;
  return {
    scan(message, options = {}) {
      if (closed) return Promise.reject(new Error('the filter is closed'));
      const verdict = scanIn(pool, message, options).finally(() => pending.delete(verdict));
      pending.add(verdict);
      return verdict;
    },
    close() {
      closed ??= Promise.allSettled(pending).then(() => pool.stop());
      return closed;
    },
  };
};
