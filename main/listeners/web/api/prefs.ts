// Routes that read, check and save a user's prefs.

import { z } from 'zod';
import type { Config, Slot } from '../../../../core/config/config.ts';
import type { Directive } from '../../../../core/config/directive.ts';
import { SECTIONS } from '../../../../core/directives/table.ts';
import { plainTextOf } from '../../../../core/text/text-file.ts';
import { inheritedConfig } from '../../../filter/pool/prefs-cache.ts';
import { holdsOneValue } from '../../../site/prefs-text.ts';
import { configText, file } from '../http/fields.ts';
import { readUpload } from '../http/upload.ts';
import { KINDS } from '../lists/kinds.ts';
import { checkLength, edit } from '../prefs/draft.ts';
import { impactByHistory, impactByScanning } from './impact.ts';
import { route } from './route.ts';

/**
 * A setting's value as it is written in a file. Undefined unless it is the default, a boolean, a number or a string.
 */
function valueText(config: Config, directive: Directive): string | undefined {
  const slot = directive as Directive & Slot<unknown>;
  const value = config.get(slot);
  if (value === slot.initial) return directive.default;
  if (typeof value === 'boolean') return String(Number(value));
  return /string|number/.test(typeof value) ? String(value) : undefined;
}

export const prefsRoutes = {
  'GET /api/settings': route({
    access: 'user',
    does: 'Gives the table of `settings`, each with the value that the user has `inherited`.',
    async run({ store, settings, user }) {
      const config = inheritedConfig(settings.config, await store.prefs.layers(user), user);
      const rows = [...SECTIONS].flatMap(([section, directives]) =>
        directives
          .filter(({ inert }) => !inert)
          .map((directive) => {
            const { name, aliases = [], usage, help, privilege } = directive;
            const single = holdsOneValue(name);
            // The site's own settings may hold passwords.
            const inherited = single && privilege === 'user' ? valueText(config, directive) : undefined;
            return { section, name, aliases, usage, help, privilege, single, isList: name in KINDS, inherited };
          }),
      );
      return { settings: rows };
    },
  }),

  'GET /api/prefs': route({
    access: 'user',
    does: "Gives the `text` of the user's prefs, and its `revision`.",
    run: ({ store, user }) => store.prefs.read(user),
  }),

  'PUT /api/prefs': route({
    access: 'user',
    does: 'Saves prefs. It answers 409, and saves nothing, unless the stored `revision` is still this one.',
    input: { text: configText, revision: z.string().max(100) },
    run({ store, user }, { text, revision }) {
      checkLength(text.length);
      return store.prefs.write(user, text, revision);
    },
  }),

  'POST /api/prefs/draft': route({
    access: 'user',
    does: "Applies a form's `edits` to a text, and gives the new `text`, its `problems` and its `values`. Saves nothing.",
    input: { text: configText, edits: z.array(edit).max(100).default([]) },
    run: async ({ store, drafts, user }, { text, edits }) =>
      drafts.run('readDraft', await store.prefs.layers(user), user, text, edits),
  }),

  'POST /api/prefs/impact': route({
    access: 'user',
    does: 'Gives the scores of recent `messages` `before` and `after` a draft: from the history, or with `rescan` from the mailbox.',
    input: { text: configText, rescan: z.boolean().default(false) },
    run: (call, { text, rescan }) => (rescan ? impactByScanning : impactByHistory)(call, text),
  }),

  'POST /api/prefs/read': route({
    access: 'user',
    does: 'Gives the `text` of a `user_prefs` file in any usual encoding. Saves nothing.',
    input: { file },
    run(_call, { file }) {
      const text = readUpload(file, plainTextOf);
      checkLength(text.length);
      return { text };
    },
  }),
};
