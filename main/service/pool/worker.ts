// A scan thread. It holds several scans, since one may wait seconds for DNS.
// It times out a scan that waits too long; the pool ends the thread if a scan computes too long.

import { parentPort, workerData } from 'node:worker_threads';
import { scanTimeout } from '../../../core/config/settings/service.ts';
import { MEMORY } from '../../../core/learn/knowledge.ts';
import { Message } from '../../../core/message/message.ts';
import { score } from '../../../core/rules/score.ts';
import { Scan } from '../../../core/scan.ts';
import { networkOptions } from '../../dns/scan-options.ts';
import { StoredMemory } from '../../learn/memory.ts';
import { PrefsCache } from '../prefs-cache.ts';
import { buildSite } from '../site.ts';
import { conclude, studyMail } from './jobs.ts';
import {
  type Batch,
  CRASHED,
  type Order,
  type Report,
  type Result,
  type Studied,
  type ThreadData,
  TIMED_OUT,
} from './protocol.ts';
import { BEAT_MS, Pulse } from './pulse.ts';

const data = workerData as ThreadData;
const pulse = new Pulse(data.pulse);
const site = buildSite(data.snapshot).config;
const prefs = new PrefsCache(site);
const memory = new StoredMemory(data.home);
const timeoutMs = site.get(scanTimeout) * 1000;

const report = (what: Report): void => parentPort?.postMessage(what);

async function scanFor(id: number, order: Order, bytes: Uint8Array, parse: () => Message): Promise<Result | Studied> {
  const { user, envelope, layers } = order;
  const network = order.study ? {} : await networkOptions(site, (notice) => report({ notice }));
  pulse.beat();
  pulse.enter(id);
  const config = prefs.configOf(layers);
  if (order.study) return studyMail(bytes, config);
  const onRule = (name: string): void => pulse.enter(id, name);
  const services = new Map([...(network.services ?? []), [MEMORY, memory]]);
  const scan = new Scan(parse(), config, { user, envelope, onRule, network: network.network, services });
  const verdict = await score(scan);
  pulse.enter(id);
  return conclude(scan, verdict, order, bytes);
}

let held = 0;
let heart: NodeJS.Timeout | undefined;

async function hold(id: number, work: () => Promise<Result | Studied>): Promise<void> {
  if (held++ === 0) heart = setInterval(() => pulse.beat(), BEAT_MS);
  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise<Result>((resolve) => {
    timer = setTimeout(resolve, timeoutMs, { failure: TIMED_OUT });
  });
  const result = await Promise.race([work(), deadline]).catch(
    (error: unknown): Result => ({
      failure: CRASHED,
      cause: error instanceof Error ? error.stack : String(error),
      rule: pulse.scan === id ? pulse.rule : undefined,
    }),
  );
  clearTimeout(timer);
  if (--held === 0) clearInterval(heart);
  pulse.beat();
  report({ id, result });
}

// Rules compile on first use, which should not count against the first message's deadline.
function onFirstUse(name: string): void {
  pulse.beat();
  pulse.enter(0, name);
}
const trial = new Scan(new Message(Buffer.from('Subject: start\n\nstart\n')), site, { onRule: onFirstUse });
await score(trial).catch(() => undefined);

parentPort?.on('message', ({ bytes, orders }: Batch) => {
  let message: Message | undefined;
  const parse = (): Message => {
    message ??= new Message(bytes);
    return message;
  };
  // Each in a turn of its own, so that a finished scan is reported before the next can run away.
  for (const [id, order] of orders) setImmediate(() => hold(id, () => scanFor(id, order, bytes, parse)));
});
report('ready');
