// Routes that add and remove IMAP accounts, and run the first review of a mailbox.

import { z } from 'zod';
import { ConfigError } from '../../../../core/config/directive.ts';
import type { ValueType } from '../../../../core/config/values.ts';
import { fingerprint, serverUrl } from '../../../../core/settings/imap.ts';
import { type Choices, describeAccount, typedAddress } from '../../../accounts/describe.ts';
import { signIn } from '../../../accounts/oauth.ts';
import { providerOfServer } from '../../../accounts/providers.ts';
import { Mailbox } from '../../../mailbox/mailbox.ts';
import { addAccount, removeAccount } from '../../../mailbox/setup/accounts.ts';
import { Review } from '../../../mailbox/setup/review.ts';
import { prepareUnsureFolder } from '../../../mailbox/unsure.ts';
import { UserError } from '../../../program/user-error.ts';
import { layerNames, userName } from '../../../site/user-name.ts';
import type { Account, StoredAccount } from '../../../store/contracts/accounts.ts';
import { HttpError } from '../http/error.ts';
import { integer, oneLine } from '../http/fields.ts';
import { type Call, route } from './route.ts';

/** A field that is parsed like a setting of that type. Empty text counts as absent. */
function typed<T>(type: ValueType<T>) {
  const read = (text: string, context: z.RefinementCtx): T | undefined => {
    try {
      return text ? type.parse(text) : undefined;
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      context.addIssue({ code: 'custom', message: error.message });
      return z.NEVER;
    }
  };
  return oneLine(300).transform(read).optional();
}

const optionalText = oneLine(300)
  .transform((text) => text || undefined)
  .optional();
const choices = {
  address: oneLine(320),
  imap: typed(serverUrl('imap')),
  smtp: typed(serverUrl('smtp')),
  pin: typed(fingerprint),
  login: optionalText,
  junk: optionalText,
  unsure: oneLine(300).optional(),
};

/**
 * Works out an account's settings. Only the owner may name servers: Sluice connects to them, and whoever controls an
 * account's server can sign in to the GUI as its user. Others may add only the mailbox that they signed in with.
 */
async function describe(call: Call, { address: text, ...chosen }: Choices & { address: string }) {
  const address = typedAddress(text);
  if (!call.session.login) return (await describeAccount(call, address, chosen)).account;
  const { owner, credentials } = call.session.login;
  if (userName(address) !== owner.user || chosen.imap || chosen.smtp || chosen.pin || chosen.login)
    throw new HttpError(403, 'only the owner of this Sluice may add a mailbox other than the one you signed in with');
  // Shared training shows whom the other mailbox writes to, and changes its verdicts.
  if (chosen.shareTraining)
    throw new HttpError(403, 'only the owner of this Sluice may let mailboxes share their training');
  const own = {
    imap: owner.server,
    login: credentials.login,
    junk: chosen.junk,
    unsure: chosen.unsure,
    oauth: false as const,
  };
  return (await describeAccount(call, address, own)).account;
}

function accountOf({ store, user }: Call): StoredAccount {
  const account = store.accounts.get(user);
  if (!account) throw new HttpError(404, `there is no account ${user}`);
  return account;
}

/** Access to the account's mailbox, or a 403. A review shows the mailbox's contents, so it needs this right too. */
function accessTo(call: Call) {
  const access = call.mailboxes.of(call.session, accountOf(call).address);
  if (!access) throw new HttpError(403, "administrators do not read other people's mail");
  return access;
}

function reviewOf(call: Call): Review {
  const review = call.reviews.get(call.user);
  if (!review) throw new HttpError(404, 'no review of that mailbox is under way');
  if (call.session.role !== 'owner') accessTo(call);
  return review;
}

function startReview(call: Call, account: Account, added = Promise.resolve()): void {
  call.reviews.set(account.address, new Review(call, account, added));
}

export const accountRoutes = {
  'GET /api/accounts': route({
    access: 'user',
    does: 'Lists `accounts` with the `state` of each, and no secret.',
    run: ({ store, user }) => ({
      accounts: store.accounts.list().filter(({ address }) => layerNames(address).includes(user)),
    }),
  }),

  'POST /api/accounts/discover': route({
    access: 'user',
    does: 'Finds the servers for an address, and how to sign in there. Contacts no mail server.',
    input: choices,
    async run(call, input) {
      const account = await describe(call, input);
      const { name: provider, advice } = providerOfServer(account.imap) ?? {};
      return { account, provider, advice };
    },
  }),

  'POST /api/accounts': route({
    access: 'user',
    does: 'Adds an account, or signs it in anew, and starts its review. A new one is not watched yet. `shareTraining` names another account of the same person, and is for the owner alone. For OAuth, it gives a `signInUrl`.',
    input: { ...choices, shareTraining: optionalText, password: z.string().min(1).max(1000).optional() },
    async run(call, { password, ...input }) {
      const described = await describe(call, { ...input, oauth: password ? false : undefined });
      const isNew = !call.store.accounts.get(described.address);
      const account = { ...described, watch: !isNew && described.watch };
      const { address, oauth, login } = account;
      if (password) {
        await addAccount(call, account, { password });
        startReview(call, account);
        return { address, signInUrl: null };
      }
      if (!oauth) throw new UserError('this mailbox needs a password');
      const signInUrl = await new Promise<string>((show, fail) => {
        const added = signIn(call.settings.config, oauth, login, show).then((tokens) =>
          addAccount(call, account, tokens),
        );
        added.catch(fail);
        startReview(call, account, added);
      });
      return { address, signInUrl };
    },
  }),

  'PATCH /api/accounts': route({
    access: 'user',
    does: "Starts or stops watching the user's account, or names its folder for `unsure` mail, which is created if need be. An empty name means none.",
    input: { watch: z.boolean().optional(), unsure: choices.unsure },
    async run(call, { watch, unsure }) {
      const { address } = accountOf(call);
      if (watch === undefined && unsure === undefined) throw new UserError('give watch or unsure');
      if (unsure)
        await accessTo(call)(({ owner, connection }) =>
          prepareUnsureFolder(new Mailbox(call, { ...owner, unsure }, connection)),
        );
      if (unsure !== undefined) call.store.accounts.setUnsureFolder(address, unsure || undefined);
      if (watch !== undefined) call.store.accounts.setWatch(address, watch);
    },
  }),

  'DELETE /api/accounts': route({
    access: 'user',
    does: "Removes the user's account and its secret. Mail, history and training stay.",
    async run(call) {
      await removeAccount(call.store, accountOf(call));
      call.reviews.delete(call.user);
    },
  }),

  'POST /api/accounts/review': route({
    access: 'user',
    does: "Starts a review of the newest mail in the user's inbox, unless one is under way. Nothing moves.",
    run(call) {
      const stage = call.reviews.get(call.user)?.stage;
      if (call.session.role !== 'owner' || stage !== 'signing in') accessTo(call);
      if (stage === undefined || stage === 'failed' || stage === 'ready') startReview(call, accountOf(call));
    },
  }),

  'GET /api/accounts/review': route({
    access: 'user',
    does: "Gives the review's `stage` and progress, and the `suspects` that it would move.",
    run(call) {
      const { stage, done, total, learned, suspects, cause } = reviewOf(call);
      return { stage, done, total, learned, suspects, cause };
    },
  }),

  'POST /api/accounts/review/settle': route({
    access: 'user',
    does: 'Moves the suspects, but for the UIDs to `keep`, which are learned as good. With `watch`, starts watching.',
    input: { keep: z.array(integer(1)).max(1000).default([]), watch: z.boolean().default(true) },
    async run(call, { keep, watch }) {
      const review = reviewOf(call);
      const moved = await accessTo(call)((mailbox) => review.apply(mailbox, new Set(keep)));
      call.reviews.delete(call.user);
      if (watch && !accountOf(call).watch) call.store.accounts.setWatch(call.user, true);
      return { moved };
    },
  }),
};
