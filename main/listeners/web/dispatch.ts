// Authorises a request, validates its input and calls its route. The role that a route needs, and which user a session
// may ask about, are enforced here for all routes.

import type { Context } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { z } from 'zod';
import { UserError } from '../../program/user-error.ts';
import { GLOBAL, userName } from '../../site/user-name.ts';
import type { Access, OpenCall, Route } from './api/route.ts';
import { HttpError } from './http/error.ts';
import { oneLine } from './http/fields.ts';
import type { GuiSession } from './sessions/sessions.ts';

const MAX_BODY_MB = { usual: 1, upload: 30 };
const RANK: Readonly<Record<Access, number>> = { anyone: 0, user: 1, admin: 2, owner: 3 };

function authorize({ sessions, token }: OpenCall, access: Access): GuiSession {
  const session = sessions.find(token);
  if (!session) throw new HttpError(401, 'sign in first');
  if (RANK[session.role] < RANK[access])
    throw new HttpError(
      403,
      access === 'owner' ? 'only the owner of this Sluice may do that' : 'only an administrator may do that',
    );
  return session;
}

function subjectOf({ role, login }: GuiSession, asked: string | undefined): string {
  const own = login?.owner.user ?? GLOBAL;
  const user = asked || own;
  if (user !== own && role === 'user') throw new HttpError(403, 'you may see and change only what is yours');
  return user;
}

async function bodyOf(context: Context, megabytes: number): Promise<unknown> {
  // This guards against CSRF: a form on another site cannot send this content type.
  if (!/^application\/json\b/i.test(context.req.header('content-type') ?? ''))
    throw new HttpError(415, 'the body must be application/json');
  const onError = (): never => {
    throw new HttpError(413, `that is more than the ${megabytes} MB that a request may have`);
  };
  await bodyLimit({ maxSize: megabytes * 2 ** 20, onError })(context, async () => {});
  return context.req.json().catch(() => {
    throw new UserError('the body is not JSON');
  });
}

export function dispatcher(route: Route): (context: Context, call: OpenCall) => Promise<unknown> {
  const schema = z.strictObject({ ...route.input, user: oneLine(320).optional() });
  return async (context, call) => {
    const session = route.access === 'anyone' ? undefined : authorize(call, route.access);
    const megabytes = 'file' in route.input ? MAX_BODY_MB.upload : MAX_BODY_MB.usual;
    const parsed = schema.safeParse(
      context.req.method === 'GET' ? context.req.query() : await bodyOf(context, megabytes),
    );
    const [issue] = parsed.error?.issues ?? [];
    if (!parsed.data) throw new UserError([issue?.path.join('.'), issue?.message].filter(Boolean).join(': '));
    const { user, ...input } = parsed.data as { user?: string };
    if (!session) return route.run(call, input);
    const asked = user && (route.exactUser ? userName(user) : await call.users.named(user));
    return route.run({ ...call, session, user: subjectOf(session, asked) }, input);
  };
}
