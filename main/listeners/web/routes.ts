// Every route of the API, as `METHOD /path`. None may be renamed or removed: programs rely on them.

import type { z } from 'zod';
import { accountRoutes } from './api/accounts.ts';
import { activityRoutes } from './api/activity.ts';
import { healthRoutes } from './api/health.ts';
import { limitRoutes } from './api/limits.ts';
import { listRoutes } from './api/lists.ts';
import { messageRoutes } from './api/messages.ts';
import { peopleRoutes } from './api/people.ts';
import { prefsRoutes } from './api/prefs.ts';
import { reportRoutes } from './api/reports.ts';
import { ruleRoutes } from './api/rules.ts';
import { sessionRoutes } from './api/session.ts';
import { siteRoutes } from './api/site.ts';

export const ROUTES = {
  ...sessionRoutes,
  ...activityRoutes,
  ...messageRoutes,
  ...listRoutes,
  ...prefsRoutes,
  ...ruleRoutes,
  ...limitRoutes,
  ...reportRoutes,
  ...accountRoutes,
  ...healthRoutes,
  ...peopleRoutes,
  ...siteRoutes,
};

export type RouteName = keyof typeof ROUTES;
type WithUser<Shape> = Shape extends z.ZodRawShape
  ? z.input<z.ZodObject<Shape & { user: z.ZodOptional<z.ZodString> }>>
  : never;
export type Input<Name extends RouteName> = WithUser<(typeof ROUTES)[Name]['input']>;
export type Output<Name extends RouteName> = Awaited<ReturnType<(typeof ROUTES)[Name]['run']>>;
