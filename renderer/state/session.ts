// Who is signed in, whose mail is shown, and how the service is.

import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { Output } from '../api.ts';

export interface Session extends Output<'GET /api/session'> {
  /** A user, `@domain` or `@GLOBAL`. Screens start afresh when it changes. */
  readonly user: string;
  /** False while that is only the usual one. */
  readonly isChosen: boolean;
  readonly status: Output<'GET /api/status'>;
  /** Differs once there is new mail, and after `refresh`. */
  readonly revision: string;
  refresh(): void;
  choose(user: string): void;
}

export const SessionContext = createContext<Session | undefined>(undefined);

export const useSession = (): Session => useContext(SessionContext) as Session;
