// A lesson is one stored training example: a message's features, with its label and the label's origin.

export type Label = 'spam' | 'ham';

/**
 * Where a lesson's label came from: the user; the folder that held the message when a mailbox was sampled; or
 * auto-learning. Each takes precedence over those after it.
 */
export type Origin = 'user' | 'sample' | 'auto';
