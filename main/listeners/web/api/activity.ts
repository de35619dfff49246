// Routes that search and export the history.

import { z } from 'zod';
import { VIEW_NAMES } from '../../../store/sqlite/activity.ts';
import { csvFile } from '../http/csv.ts';
import { integer, oneLine } from '../http/fields.ts';
import { route } from './route.ts';

const MAX_EXPORTED = 50_000;
const TO_REVIEW = { days: 14, most: 100 };

const filter = {
  view: z.enum(VIEW_NAMES).default('all'),
  search: oneLine(200).optional(),
  rule: oneLine(128).optional(),
  since: integer(0).optional(),
};

export const activityRoutes = {
  'GET /api/activity': route({
    access: 'user',
    does: 'Lists `messages`, newest first. The view `review` has the `unsure` and unscanned ones. `before` takes an id, and gives the next page; `since` is a time.',
    input: { ...filter, before: integer(0).optional(), limit: integer(1, 1000).default(100) },
    async run({ queries, user }, { limit, ...query }) {
      const rows = await queries.run('searchRows', { ...query, user, limit: limit + 1 });
      return { messages: rows.slice(0, limit), more: rows.length > limit };
    },
  }),

  'GET /api/activity/borderline': route({
    access: 'user',
    does: `Counts, up to ${TO_REVIEW.most}, the unsure and unscanned messages of the last ${TO_REVIEW.days} days that nobody has marked.`,
    async run({ queries, user }) {
      const since = Date.now() - TO_REVIEW.days * 86_400_000;
      const rows = await queries.run('searchRows', { user, view: 'review', since, limit: TO_REVIEW.most });
      return { count: rows.length };
    },
  }),

  'GET /api/activity/export': route({
    access: 'user',
    does: `Gives the newest ${MAX_EXPORTED.toLocaleString('en-US')} as CSV.`,
    input: filter,
    async run({ queries, user }, query) {
      const rows = await queries.run('searchRows', { ...query, user, limit: MAX_EXPORTED });
      return csvFile('activity', [
        ['Time', 'User', 'From', 'Subject', 'Verdict', 'Score', 'Threshold', 'Outcome', 'Marked as'],
        ...rows.map(({ time, user, author, subject, spam, unsure, score, required, outcome, label }) => {
          const verdict = spam === null ? 'unscanned' : spam ? 'spam' : unsure ? 'unsure' : 'good';
          const markedAs = label === 'ham' ? 'good' : label;
          return [new Date(time).toISOString(), user, author, subject, verdict, score, required, outcome, markedAs];
        }),
      ]);
    },
  }),
};
