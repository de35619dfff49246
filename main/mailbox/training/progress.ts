// Says how much has been learned for a user, and what would help, for `account list`, `doctor` and the GUI alike.

import type { Config } from '../../../core/config/config.ts';
import { hamNeededFor } from '../../../core/learn/track-record.ts';
import { minHam, minSpam, useBayes } from '../../../core/settings/learner.ts';
import { requiredScore } from '../../../core/settings/scores.ts';
import type { Users } from '../../filter/users.ts';
import { GLOBAL } from '../../site/user-name.ts';
import { mailboxId } from '../../store/contracts/accounts.ts';
import type { Tables } from '../../store/sqlite/tables.ts';

const ENOUGH_SPAM = 30;

export interface Training {
  readonly good: number;
  readonly spam: number;
  /** The other accounts that have the same training. */
  readonly sharedWith: readonly string[];
  /** Whole sentences. Empty if nothing is lacking. */
  readonly advice: readonly string[];
}

type TrainingTables = Pick<Tables, 'accounts' | 'lessons' | 'mailboxState'>;

function* adviceFor(tables: TrainingTables, owner: string, user: string, config: Config): Generator<string> {
  if (!config.get(useBayes)) return yield 'The learner is turned off by use_bayes.';
  let [good, received, spam] = [0, 0, 0];
  // Each model starts from the site's.
  for (const name of new Set([owner, GLOBAL])) {
    const counts = tables.lessons.count(name);
    good += counts.ham;
    received += counts.ham - tables.lessons.countSent(name);
    spam += counts.spam;
  }
  const [lacksGood, lacksSpam] = [config.get(minHam) - good, config.get(minSpam) - spam];
  const lacking = [lacksGood > 0 && `${lacksGood} more good`, lacksSpam > 0 && `${lacksSpam} more spam`];
  // Where one lesson of each label is enough, the advice below says more.
  if (lacking.some(Boolean) && Math.max(config.get(minHam), config.get(minSpam)) > 1)
    yield `The learner has no say until it has had ${lacking.filter(Boolean).join(' and ')}.`;
  const enough = hamNeededFor(config.get(requiredScore));
  if (received < enough)
    yield `The learner cannot junk mail by itself before it knows ${enough} good messages that you received, and it knows ${received}. Answer, flag or file good mail.`;
  if (spam < ENOUGH_SPAM) yield 'The learner has seen little spam. Move spam to Junk rather than deleting it.';
  const account = tables.accounts.get(user);
  if (account && tables.mailboxState(mailboxId(account.login, account.imap)).get('junk')?.path === '')
    yield 'The mailbox has no Junk folder yet. Create one, and move spam there.';
}

export function trainingOf(
  tables: TrainingTables,
  users: Users,
  user: string,
  config = users.settings.config,
): Training {
  const [owner, person] = [users.modelOwnerOf(user), users.personOf(user)];
  const { ham: good, spam } = tables.lessons.count(owner);
  const sharedWith = tables.accounts
    .list()
    .filter(({ address, sharesWith = address }) => address !== user && sharesWith === person)
    .map(({ address }) => address);
  return { good, spam, sharedWith, advice: [...adviceFor(tables, owner, user, config)] };
}

export function describeTraining({ good, spam, sharedWith }: Training): string {
  const shared = sharedWith.length > 0 ? `, shared with ${sharedWith.join(', ')}` : '';
  return `${good} good and ${spam} spam learned${shared}`;
}
