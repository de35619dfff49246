// A lesson is one stored training example: a message's features, with its label and the label's origin.

export type Label = 'spam' | 'ham';

interface OriginPolicy {
  /** A lesson on a message replaces one of a lower rank. */
  readonly rank: number;
  /** How many are kept for each user and label. Each origin has its own room, so none can push out another. */
  readonly room: number;
  /** How far a lesson moves the model. */
  readonly weight: number;
  /** How much it counts in the history of its sender. */
  readonly reputation: number;
}

/** Where a lesson's label came from. */
const ORIGINS = {
  /** A person said so: by a command, a button, a keyword, or a move into or out of Junk. */
  user: { rank: 3, room: 2500, weight: 1, reputation: 9 },
  /** The message was in the mailbox when that was added, or a review or a sweep moved it. */
  sample: { rank: 2, room: 2500, weight: 1, reputation: 1 },
  /** The user wrote it. */
  sent: { rank: 2, room: 300, weight: 0.5, reputation: 0 },
  /** The user read and kept, answered, flagged or filed it. */
  kept: { rank: 1, room: 1000, weight: 0.5, reputation: 1 },
  /** The rules were sure of it. It says nothing of the sender, or one false verdict would bring on the next. */
  auto: { rank: 0, room: 2500, weight: 0.5, reputation: 0 },
} as const satisfies Record<string, OriginPolicy>;

export type Origin = keyof typeof ORIGINS;

export const ORIGIN_NAMES: readonly string[] = Object.keys(ORIGINS);

/** A newer node may share lessons of an origin that this one does not know. They count as little as any. */
export const policyOf = (origin: Origin): OriginPolicy => ORIGINS[origin] ?? ORIGINS.auto;

/** Hashed names for the sender of a message, from the best proven to the least. */
export interface SenderKeys {
  /** The author's address, if the message is proven to come from its domain. */
  readonly proven?: string;
  /** The address, together with the network that the message came from. */
  readonly route: string;
  readonly address: string;
  /** The proven domain, unless anyone can get an address there. */
  readonly domain?: string;
}

/** What is stored with a lesson besides its features. Lessons in the first version of the format have none. */
export interface LessonContext {
  /** The rules that hit, without the learner and without DNS. */
  readonly hits: readonly string[];
  readonly sender?: SenderKeys;
}

export interface LessonInfo {
  readonly label: Label;
  readonly origin: Origin;
  readonly time: number;
}
