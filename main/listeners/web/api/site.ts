// Routes for sluice.cf. It can load code, so only the owner, who could edit the file anyway, may read or write it here.

import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { Config } from '../../../../core/config/config.ts';
import { parseConfig } from '../../../../core/directives/parser.ts';
import { decodeTextFile } from '../../../../core/text/text-file.ts';
import { replaceFile } from '../../../program/files.ts';
import { orUserError } from '../../../program/user-error.ts';
import { revisionOf } from '../../../store/contracts/prefs.ts';
import { HttpError } from '../http/error.ts';
import { configText } from '../http/fields.ts';
import { route } from './route.ts';

/** Checking a draft reads no files and runs no code, so problems with these directives are reported only on saving. */
const READS_FILES = /^(?:include|loadplugin|tryplugin|rules_dir):/;

function stored(home: string) {
  const file = join(home, 'sluice.cf');
  const bytes = existsSync(file) ? readFileSync(file) : Buffer.alloc(0);
  const text = decodeTextFile(bytes);
  return { file, bytes, text, revision: revisionOf(text) };
}

function replace(named: string, content: string | Buffer): void {
  const file = existsSync(named) ? realpathSync(named) : named;
  orUserError(`cannot write ${file}`, () =>
    replaceFile(file, content, statSync(file, { throwIfNoEntry: false })?.mode),
  );
}

export const siteRoutes = {
  'GET /api/site': route({
    access: 'owner',
    does: 'Gives the `text` of `sluice.cf`, and its `revision`.',
    run({ settings }) {
      const { file, text, revision } = stored(settings.home);
      return { file, text, revision };
    },
  }),

  'POST /api/site/draft': route({
    access: 'owner',
    does: 'Gives the `problems` of a text for it. Saves nothing.',
    input: { text: configText },
    run: ({ settings }, { text }) => ({
      problems: parseConfig(new Config(settings.config), [{ file: 'sluice.cf', text }], 'admin').filter(
        ({ message }) => !READS_FILES.test(message),
      ),
    }),
  }),

  'PUT /api/site': route({
    access: 'owner',
    does: 'Saves and applies it. If it has new faults, or its `revision` is stale, all stays as it was.',
    input: { text: configText, revision: z.string().max(100) },
    async run({ settings, controls }, { text, revision }) {
      const old = stored(settings.home);
      if (old.revision !== revision) throw new HttpError(409, 'someone else has changed sluice.cf');
      replace(old.file, text);
      await controls.applySettings().catch((error: unknown) => {
        if (stored(settings.home).text === text) replace(old.file, old.bytes);
        throw error;
      });
      return { file: old.file, text, revision: revisionOf(text) };
    },
  }),
};
