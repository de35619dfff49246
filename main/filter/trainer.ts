// Turns messages into stored lessons and correspondents. Everything that teaches the learner goes through this.

import type { Label, Origin } from '../../core/learn/lesson.ts';
import { correspondentKeys, type TrainingExample } from '../../core/learn/training-example.ts';
import type { Message } from '../../core/message/message.ts';
import type { Envelope } from '../../core/scan/scan.ts';
import { useBayes } from '../../core/settings/learner.ts';
import { copyLessons, type LearnOutcome, teach } from '../learn/teach.ts';
import { GLOBAL, userName } from '../site/user-name.ts';
import type { ScanRecord } from '../store/contracts/history.ts';
import type { Store } from '../store/store.ts';
import type { Filter } from './filter.ts';
import type { ScanJob, TrainingData } from './pool/protocol.ts';
import type { Users } from './users.ts';

type TrainerStore = Pick<Store, 'lessons' | 'correspondents'>;

/** The message could not be read for the learner: that failed, or took too long. */
export class NotLearned extends Error {}

export class Trainer {
  constructor(
    readonly users: Users,
    readonly filter: Filter,
    readonly store: TrainerStore,
  ) {}

  /**
   * Learning a message twice counts once, and a user's own label outranks a sample. With `useIgnores`, mail that
   * `bayes_ignore_from` or `bayes_ignore_to` matches is skipped. Rejects if the lesson could not be stored.
   */
  async learn(
    bytes: Uint8Array,
    user: string,
    label: Label | 'forget',
    origin: Origin,
    { useIgnores, envelope }: { useIgnores?: boolean; envelope?: Envelope } = {},
  ): Promise<LearnOutcome> {
    const unchanged = label === 'forget' ? 'unknown' : 'known';
    if (!(await this.users.configOf(user)).get(useBayes)) return unchanged;
    const { example, ignored } = await this.#extract(bytes, user, {
      extract: label === 'forget' ? 'features' : 'context',
      envelope,
    });
    return useIgnores && ignored ? unchanged : this.#teach(user, example, label, origin);
  }

  /** Stores the lesson that a scan's own verdict gives, if it gives one. */
  async autoLearn({ user, lesson }: ScanRecord): Promise<void> {
    if (lesson) await this.#teach(user || GLOBAL, lesson.example, lesson.label, 'auto');
  }

  /** Learns a message from the user's Sent folder as good, and notes whom it went to. */
  async noteSent(bytes: Uint8Array, user: string): Promise<void> {
    const { example, correspondents } = await this.#extract(bytes, user, { extract: 'features' });
    await this.store.correspondents.add(this.users.personOf(user), correspondents, Date.now());
    if ((await this.users.configOf(user)).get(useBayes)) await this.#teach(user, example, 'ham', 'sent');
  }

  /** Records the recipients of a submitted message as correspondents. The message's body is not needed. */
  noteRecipients(header: Message, user: string, recipients: readonly string[]): Promise<void> {
    const addresses = recipients.map((address) => userName(address));
    return this.store.correspondents.add(this.users.personOf(user), correspondentKeys(header, addresses), Date.now());
  }

  async #teach(user: string, example: TrainingExample, label: Label | 'forget', origin: Origin): Promise<LearnOutcome> {
    const owner = this.users.modelOwnerOf(user);
    const outcome = await teach(this.store.lessons, owner, example, label, origin);
    this.filter.models.noteTaught(owner);
    return outcome;
  }

  async #extract(bytes: Uint8Array, user: string, job: Pick<ScanJob, 'extract' | 'envelope'>): Promise<TrainingData> {
    const result = await this.filter.extract(bytes, user, job);
    if ('failure' in result) throw new NotLearned(result.failure);
    return result;
  }
}

/**
 * A database may hold lessons under a name with an extension, such as `ann+news@example.org`, whose model no mail is
 * scanned with. This gives them to the user behind that name, once for each database.
 */
export async function adoptLessons(users: Users, { lessons, switches }: Pick<Store, 'lessons' | 'switches'>) {
  if (switches.isOn('lessons adopted')) return;
  for (const name of lessons.users()) {
    const user = await users.named(name);
    // A shared model is in use under whatever name the setting gives it.
    if (user !== name && users.modelOwnerOf(user) !== name) await copyLessons(lessons, name, user);
  }
  switches.set('lessons adopted', true);
}
