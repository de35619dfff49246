// The listeners that `listen` can name. Each is loaded only if it is used.

import type { Listen, ListenerName } from '../../core/settings/service.ts';
import type { OpenWayIn } from './way-in.ts';

interface Row {
  /** Opened on loopback when no `listen` line says otherwise. */
  readonly usualPort: number;
  load(): Promise<OpenWayIn>;
}

export const WAYS_IN: Readonly<Record<ListenerName, Row>> = {
  gateway: { usualPort: 2525, load: async () => (await import('../smtp/gateway.ts')).openSmtpGateway },
  lmtp: { usualPort: 2424, load: async () => (await import('../smtp/gateway.ts')).openLmtpGateway },
  submission: { usualPort: 2587, load: async () => (await import('../smtp/submission.ts')).open },
  imap: { usualPort: 2143, load: async () => (await import('../imap/proxy.ts')).open },
  spamd: { usualPort: 2783, load: async () => (await import('../spamd/listener.ts')).open },
  web: { usualPort: 2580, load: async () => (await import('../web/listener.ts')).open },
};

/** What opens when no `listen` line says otherwise. */
export const USUAL_LISTENERS: readonly Listen[] = (Object.keys(WAYS_IN) as ListenerName[]).map((name) => ({
  name,
  address: undefined,
}));
