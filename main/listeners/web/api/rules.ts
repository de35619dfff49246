// Routes that list the rules, count their hits, and scan a test message.

import { looksLikeMail, messageIn } from '../../../mail-files/message-file.ts';
import { UserError } from '../../../program/user-error.ts';
import { configText, file } from '../http/fields.ts';
import { readUpload } from '../http/upload.ts';
import { withDraft } from '../prefs/draft.ts';
import { route } from './route.ts';

export const ruleRoutes = {
  'POST /api/rules': route({
    access: 'user',
    does: "Lists the `rules` with their scores, under the user's prefs or a draft `text` of them.",
    input: { text: configText.optional() },
    run: async ({ store, drafts, user }, { text }) =>
      drafts.run('rulesUnder', await store.prefs.layers(user), user, text),
  }),

  'GET /api/rules/hits': route({
    access: 'user',
    does: 'Counts the hits of each rule on spam and on good mail, `among` the newest 20,000 messages.',
    run: ({ queries, user }) => queries.run('ruleHits', { user, since: 0 }),
  }),

  'POST /api/rules/test': route({
    access: 'user',
    does: "Scans a message under the user's prefs or a draft `text` of them, and gives its `verdict`. Nothing is recorded or learned.",
    input: { file, text: configText.optional() },
    async run({ store, filter, user }, { file, text }) {
      const bytes = readUpload(file, messageIn);
      if (!looksLikeMail(bytes)) throw new UserError('that file is no message; save one as .eml');
      const stored = await store.prefs.layers(user);
      const layers = text === undefined ? stored : withDraft(stored, user, { user, text });
      const result = await filter.scan(bytes, { user: user.startsWith('@') ? undefined : user, layers });
      if (!result.verdict) throw new UserError(`it could not be scanned: ${result.unscanned}`);
      const { spam, unsure, score, required, hits } = result.verdict;
      return { summary: result.summary, verdict: { spam, unsure, score, required, hits } };
    },
  }),
};
