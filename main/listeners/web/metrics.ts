// What /metrics says, in Prometheus's text format. No label holds an address or any text from mail.

import { VERSION } from '../../../core/config/version.ts';
import type { History } from '../../filter/history.ts';
import type { Uses } from '../../filter/pipeline.ts';

type Sample = readonly [labels: string, value: number];

export type MessageCounts = ReadonlyMap<string, number>;

function family(name: string, type: 'counter' | 'gauge', help: string, samples: Iterable<Sample>): string {
  const lines = [...samples].map(([labels, value]) => `${name}${labels && `{${labels}}`} ${value}\n`);
  return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join('')}`;
}

/** Counts the history's entries from now on, by their Prometheus labels. */
export function countMessages({ events }: History): MessageCounts {
  const counts = new Map<string, number>();
  events.on('entry', ({ way, outcome, verdict }) => {
    const labels = `way="${way}",verdict="${verdict ? (verdict.spam ? 'spam' : 'good') : 'unscanned'}",outcome="${outcome}"`;
    counts.set(labels, (counts.get(labels) ?? 0) + 1);
  });
  return counts;
}

export async function metricsOf(
  { store }: Uses<never, 'accounts' | 'status' | 'switches'>,
  counts: MessageCounts,
): Promise<string> {
  const accounts = store.accounts.list().filter(({ watch }) => watch);
  const inState = (wanted: string): Sample => [
    `state="${wanted}"`,
    accounts.filter(({ state }) => state === wanted).length,
  ];
  const backends = (await store.status()).map(({ name, up }): Sample => [`backend="${name}"`, Number(up)]);
  const { user, system } = process.cpuUsage();
  return [
    family('sluice_build_info', 'gauge', 'The version that runs.', [[`version="${VERSION}"`, 1]]),
    family('sluice_messages_total', 'counter', 'Entries made in the history, one for each recipient.', counts),
    family(
      'sluice_accounts',
      'gauge',
      'Watched accounts.',
      ['connecting', 'watching', 'retrying', 'sign-in'].map(inState),
    ),
    family('sluice_backend_up', 'gauge', 'Whether Redis, SQL or LDAP answers.', backends),
    family('sluice_paused', 'gauge', 'Whether moving spam is paused.', [['', Number(store.switches.isOn('paused'))]]),
    family('process_cpu_seconds_total', 'counter', 'Processor time on all threads.', [['', (user + system) / 1e6]]),
    family('process_resident_memory_bytes', 'gauge', 'Resident memory.', [['', process.memoryUsage.rss()]]),
    family('process_start_time_seconds', 'gauge', 'When the service started.', [
      ['', Math.round(performance.timeOrigin / 1000)],
    ]),
  ].join('');
}
