// The messages between the desktop shell and the service's process.

/** The key goes by message, since other programs can read the environment that a process started with. */
export interface Start {
  readonly home: string;
  readonly key: string;
  /** Salvage a damaged database first. */
  readonly repair: boolean;
}

export type ShellRequest = { readonly start: Start } | { readonly pause: boolean } | { readonly stop: true };

export interface ServiceStatus {
  /** The link that signs the owner in. Undefined if no GUI is served on loopback. */
  readonly link?: string;
  readonly paused: boolean;
  readonly accounts: number;
  /** The addresses whose servers refuse their secrets. */
  readonly signIn: readonly string[];
  /** The addresses whose servers cannot be reached. */
  readonly offline: readonly string[];
}

export interface StartFailure {
  readonly cause: string;
  readonly damaged: boolean;
}

export type ServiceReport =
  { readonly status: ServiceStatus } | { readonly failure: StartFailure } | { readonly moved: true };
