// The listeners that `listen` can name. Each is loaded only if it is used.

import type { Config } from '../../core/config/config.ts';
import { type ListenerName, listeners } from '../../core/settings/service.ts';
import type { Pipeline } from '../filter/pipeline.ts';
import type { OpenListener } from '../listeners/listener.ts';
import type { WebParts } from '../listeners/web/api/route.ts';
import type { Watchers } from '../mailbox/watch/watchers.ts';
import { type Endpoint, endpointOf } from '../net/endpoint.ts';

/** Everything that the service can hand to a listener. Each listener's own type declares the parts that it takes. */
type ListenerParts = Pipeline & WebParts & { readonly watchers: Watchers };

interface ListenerEntry {
  /** Opened on loopback when no `listen` line says otherwise. */
  readonly usualPort: number;
  load(): Promise<OpenListener<ListenerParts>>;
}

export const LISTENERS: Readonly<Record<ListenerName, ListenerEntry>> = {
  gateway: { usualPort: 2525, load: async () => (await import('../listeners/gateway/listener.ts')).openSmtpGateway },
  lmtp: { usualPort: 2424, load: async () => (await import('../listeners/gateway/listener.ts')).openLmtpGateway },
  submission: { usualPort: 2587, load: async () => (await import('../listeners/submission/listener.ts')).open },
  imap: { usualPort: 2143, load: async () => (await import('../listeners/imap-proxy/listener.ts')).open },
  spamd: { usualPort: 2783, load: async () => (await import('../listeners/spamd/listener.ts')).open },
  web: { usualPort: 2580, load: async () => (await import('../listeners/web/listener.ts')).open },
};

/** The listeners that the settings name. If they name none, every listener opens on its usual port on loopback. */
export function wantedListeners(config: Config): { name: ListenerName; endpoint: Endpoint }[] {
  const named = config.get(listeners);
  const usual = (Object.keys(LISTENERS) as ListenerName[]).map((name) => ({ name, address: undefined }));
  return (named.length > 0 ? named : usual).map(({ name, address }) => ({
    name,
    endpoint: endpointOf(address ?? { host: '127.0.0.1', port: LISTENERS[name].usualPort }),
  }));
}
