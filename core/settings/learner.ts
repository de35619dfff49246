// SpamAssassin's Bayes settings, as they apply to Sluice's learner.

import { dirname } from 'node:path';
import { addressListSlot } from '../config/address-list.ts';
import { type Slot, setSlot } from '../config/config.ts';
import { ConfigError, type Directive, inertAll, setting } from '../config/directive.ts';
import { boolean, headerName, integer, listItems, number, text } from '../config/values.ts';
import { addsTo } from './lists.ts';

export const useBayes = setting({
  name: 'use_bayes',
  aliases: ['use_learner'],
  privilege: 'user',
  type: boolean,
  default: '1',
  help: 'Turns the learner on. At 0 it neither scores nor learns.',
});
export const useBayesRules = setting({
  name: 'use_bayes_rules',
  privilege: 'user',
  type: boolean,
  default: '1',
  help: 'At 0 the learner goes on learning, but has no say in verdicts.',
});
export const minHam = setting({
  name: 'bayes_min_ham_num',
  privilege: 'user',
  type: integer({ min: 0 }),
  default: '200',
  help: 'How many good messages must be learned before the BAYES rules hit. The shipped rules lower it to 10.',
});
export const minSpam = setting({
  name: 'bayes_min_spam_num',
  privilege: 'user',
  type: integer({ min: 0 }),
  default: '200',
  help: 'The same, for spam.',
});
export const autoLearn = setting({
  name: 'bayes_auto_learn',
  privilege: 'user',
  type: boolean,
  default: '1',
  help: 'Lets the service learn from mail on which the other rules are very sure.',
});
export const autoLearnHamBelow = setting({
  name: 'bayes_auto_learn_threshold_nonspam',
  privilege: 'user',
  type: number(),
  default: '0.1',
  help: 'Mail that the other rules score below this is learned as good. The shipped rules lower it to -1, since spam that no rule knows scores 0.',
});
export const autoLearnSpamFrom = setting({
  name: 'bayes_auto_learn_threshold_spam',
  privilege: 'user',
  type: number(),
  default: '12',
  help: 'Mail that the other rules score this or more, with 3 points each from header and body rules, is learned as spam.',
});
export const autoLearnOnError = setting({
  name: 'bayes_auto_learn_on_error',
  privilege: 'user',
  type: boolean,
  default: '0',
  help: 'Auto-learns only what the learner was not already sure of.',
});
export const learnDuringReport = setting({
  name: 'bayes_learn_during_report',
  privilege: 'user',
  type: boolean,
  default: '1',
  help: 'Whether `sluice spamassassin -r` and `-k` teach the learner.',
});
export const sharedModel = setting({
  name: 'bayes_sql_override_username',
  privilege: 'admin',
  type: text,
  help: "Everyone teaches, and is scored by, this one user's model. `@GLOBAL` is the site's.",
});

/** The folder of rule files whose scores adapt to each user. */
export const adaptiveFolder: Slot<string | undefined> = { initial: undefined };

export const ignoredHeaders = setSlot<string>();
export const ignoredSenders = addressListSlot();
export const ignoredRecipients = addressListSlot();

export const learnerSettings: readonly Directive[] = [
  useBayes,
  useBayesRules,
  minHam,
  minSpam,
  autoLearn,
  autoLearnHamBelow,
  autoLearnSpamFrom,
  autoLearnOnError,
  learnDuringReport,
  sharedModel,
  {
    name: 'adaptive_scores',
    privilege: 'admin',
    usage: '',
    help: "Lets the scores that are set in this file's folder adapt to each user's lessons. A `score` line anywhere else stands as written. The shipped rules have this line.",
    apply(config, value, { place }) {
      if (value !== '') throw new ConfigError('takes no value');
      config.set(adaptiveFolder, dirname(place.file));
    },
  },
  {
    name: 'bayes_ignore_header',
    privilege: 'user',
    usage: 'Header-Name …',
    help: 'Keeps headers from the learner. Those of known filters and mailboxes are always kept from it.',
    apply(config, value) {
      for (const name of listItems(value, 'the name of a header'))
        config.edit(ignoredHeaders).add(headerName.parse(name).toLowerCase());
    },
  },
  addsTo('bayes_ignore_from', ignoredSenders, 'The learner neither scores nor auto-learns mail from these senders.'),
  addsTo('bayes_ignore_to', ignoredRecipients, 'The same, for recipients.'),
  ...inertAll(
    'bayes_use_hapaxes bayes_token_sources bayes_stopword_xx bayes_stopword_languages bayes_max_token_length',
    'user',
    'The learner weighs every feature by how much it tells, rare ones too.',
  ),
  ...inertAll(
    'bayes_journal_max_size bayes_learn_to_journal',
    'user',
    'Lessons go straight into the database, which needs no journal to share it.',
  ),
  ...inertAll(
    'bayes_expiry_max_db_size bayes_auto_expire bayes_token_ttl bayes_seen_ttl',
    'user',
    "A model has a fixed size, and each user's oldest lessons expire by themselves.",
  ),
  ...inertAll(
    'bayes_path bayes_file_mode',
    'admin',
    'Lessons are kept in sluice.db in the home folder, private to its owner.',
  ),
  ...inertAll(
    'bayes_store_module bayes_sql_dsn bayes_sql_username bayes_sql_password bayes_sql_username_authorized',
    'admin',
    'Lessons are kept in SQLite; to share them between machines, set redis_url.',
  ),
];
