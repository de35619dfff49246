// Stands in for the service, for a command that works on a mailbox.

import { pino } from 'pino';
import { Pipeline } from '../../filter/pipeline.ts';
import type { Host } from '../../mailbox/mailbox.ts';
import type { Site } from '../../site/site.ts';
import { openStore } from '../../store/store.ts';

/** `onWarning` hears what the service would log as a warning or an error. */
export async function withHost<T>(
  { home, site }: { home: string; site: Site },
  onWarning: (text: string) => void,
  work: (host: Host) => Promise<T>,
): Promise<T> {
  const write = (line: string): void => {
    const { msg, cause } = JSON.parse(line);
    onWarning(cause ? `${msg}: ${cause}` : msg);
  };
  const log = pino({ level: 'warn' }, { write });
  const store = await openStore(home);
  const pipeline = new Pipeline(home, site, store, log);
  try {
    return await work({ home, config: site.config, log, store, pipeline });
  } finally {
    await pipeline.close();
    await store.close();
  }
}
