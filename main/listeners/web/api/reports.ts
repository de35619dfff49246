// Routes that sum up the history, as JSON or CSV.

import { z } from 'zod';
import { descriptions } from '../../../../core/rules/definition.ts';
import { requiredScore } from '../../../../core/settings/scores.ts';
import { csvFile } from '../http/csv.ts';
import { integer } from '../http/fields.ts';
import { type Call, route } from './route.ts';

function isTimeZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone }));
  } catch {
    return false;
  }
}

const period = {
  days: integer(1, 400).default(30),
  timeZone: z.string().max(100).refine(isTimeZone, 'is no time zone').default('UTC'),
};

async function reportOf({ queries, users, user }: Call, days: number, timeZone: string) {
  const [report, config] = await Promise.all([queries.run('report', user, days, timeZone), users.configOf(user)]);
  const rules = report.rules.map((rule) => ({ ...rule, description: config.get(descriptions).get(rule.name) ?? '' }));
  return { ...report, rules, required: config.get(requiredScore) };
}

export const reportRoutes = {
  'GET /api/reports': route({
    access: 'user',
    does: 'Sums up the last days: volume and mistakes by the day, `scores`, the top `senders`, and `rules`.',
    input: period,
    run: (call, { days, timeZone }) => reportOf(call, days, timeZone),
  }),

  'GET /api/reports/export': route({
    access: 'user',
    does: 'Gives one table of that as CSV.',
    input: { ...period, table: z.enum(['days', 'scores', 'senders', 'rules']) },
    async run(call, { table, ...input }) {
      const { days, scores, senders, rules } = await reportOf(call, input.days, input.timeZone);
      const top = new Map([...senders.spam, ...senders.good].map((row) => [row.address, row]));
      const tables = {
        days: [
          ['Day', 'Spam', 'Good', 'Spam missed', 'Good mail flagged'],
          ...days.map((row) => [row.day, row.spam, row.good, row.missed, row.hidden]),
        ],
        scores: [['Score from', 'Spam', 'Good'], ...scores.map((row) => [row.score, row.spam, row.good])],
        senders: [['Sender', 'Spam', 'Good'], ...[...top.values()].map((row) => [row.address, row.spam, row.good])],
        rules: [
          ['Rule', 'Description', 'Spam', 'Good'],
          ...rules.map((row) => [row.name, row.description, row.spam, row.good]),
        ],
      };
      return csvFile(table, tables[table]);
    },
  }),
};
