// A model as it passes between the threads.

export interface BuiltModel {
  /** Differs for each build, so that a thread knows which it has thawed already. */
  readonly id: string;
  /** The sequence number and the time of the newest lesson that went into it. */
  readonly sequence: number;
  readonly time: number;
  /** The sequence number of the site's newest lesson, for a user's model, which starts from the site's. */
  readonly siteSequence: number;
  /** How many lessons went into it, the site's included. */
  readonly size: number;
  readonly builtAt: number;
  /** For `thaw`. Undefined if all of its lessons have been forgotten. */
  readonly bytes?: Uint8Array;
}

/** A model takes about 3.5 MB. One that does not fit is read from its file again when it is needed. */
export const MODEL_CACHE_BYTES = 256 * 2 ** 20;

/** The models for one scan. Either may be missing. */
export interface OwnedModels {
  /** The name that `own` is stored under. */
  readonly owner: string;
  readonly own?: BuiltModel;
  readonly site?: BuiltModel;
}
