export type Label = 'spam' | 'ham';

/** Who taught it: a person; the folder that a message was found in; or a verdict. The earlier outranks the later. */
export type Origin = 'user' | 'sample' | 'auto';
