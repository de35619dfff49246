// The messages between the desktop shell and the service's process.

/** The key goes by message, since other programs can read the environment that a process started with. */
export interface Start {
  readonly home: string;
  readonly key: string;
  /** Salvage a damaged database first. */
  readonly repair: boolean;
}

export type Order = { readonly start: Start } | { readonly pause: boolean } | { readonly stop: true };

export interface Status {
  /** The link that signs the owner in. Undefined if no GUI is served on loopback. */
  readonly link?: string;
  readonly paused: boolean;
  readonly accounts: number;
  /** The addresses whose servers refuse their secrets. */
  readonly signIn: readonly string[];
  /** The addresses whose servers cannot be reached. */
  readonly offline: readonly string[];
}

export interface Refusal {
  readonly cause: string;
  readonly damaged: boolean;
}

export type News = { readonly status: Status } | { readonly refusal: Refusal } | { readonly moved: true };
