// Doctor's checks of the settings, and of the certificate, listeners and servers that they name.

import { X509Certificate } from 'node:crypto';
import type { Config } from '../../../core/config/config.ts';
import { formatProblem } from '../../../core/config/directive.ts';
import { programOf } from '../../../core/rules/program.ts';
import { redisUrl } from '../../../core/settings/redis.ts';
import { tlsCertificate, tlsKey } from '../../../core/settings/service.ts';
import { userScoresDsn } from '../../../core/settings/user-scores.ts';
import { Filter } from '../../filter/filter.ts';
import { Users } from '../../filter/users.ts';
import { probeNextHop, probeOfBackend, whyUnreachable } from '../../health/probes.ts';
import { loadCertificate } from '../../net/certificate.ts';
import { formatEndpoint } from '../../net/endpoint.ts';
import { wantedListeners } from '../../service/listeners.ts';
import { errorsIn, loadSettings, type Site } from '../../site/site.ts';
import { NO_LOG } from '../../store/contracts/health.ts';
import { openStore } from '../../store/store.ts';
import { plural } from '../parts/terminal.ts';
import type { Finding } from './finding.ts';

const RENEW_DAYS = 14;
const TRIAL = 'From: a@example.org\nTo: b@example.org\nSubject: A trial\n\nHello.\n';

export function examineSettings({ config, problems }: Site): Finding[] {
  const [first, ...rest] = errorsIn(problems);

  if (!first) return [{ state: 'ok', text: `${plural(programOf(config).rules.length, 'rule')}, and no errors` }];
  const text = `${formatProblem(first)}${rest.length > 0 ? ` (and ${rest.length} more)` : ''}`;
  return [{ state: 'down', text, advice: 'Such lines are skipped. "sluice lint" lists them all.' }];
}

export async function examineScanning(home: string): Promise<Finding[]> {
  const filter = new Filter(new Users(loadSettings({ home, overrides: 'dns_available no\nscan_threads 1' })));
  const { verdict, cause, unscanned } = await filter.scan(Buffer.from(TRIAL), {}).finally(() => filter.close());
  if (!verdict) throw new Error(`a trial message was not scanned: ${cause ?? unscanned}`);
  const [fault] = verdict.faults ?? [];
  if (fault) return [{ state: 'warn', text: `A rule failed: ${fault}` }];
  return [{ state: 'ok', text: 'A trial message was scanned' }];
}

export async function examineCertificate(home: string, config: Config): Promise<Finding[]> {
  // A self-signed certificate needs no check, since Sluice renews it when it starts.
  if (!config.get(tlsCertificate) && !config.get(tlsKey)) return [];
  const end = new Date(new X509Certificate((await loadCertificate(home, config)).cert).validTo);
  const days = (end.getTime() - Date.now()) / 86_400_000;
  const text = `Valid until ${end.toISOString().slice(0, 10)}`;
  if (days > RENEW_DAYS) return [{ state: 'ok', text }];
  return [{ state: days > 0 ? 'warn' : 'down', text, advice: 'Renew it, and send the service SIGHUP.' }];
}

export async function examineListeners(config: Config, running: boolean): Promise<Finding[]> {
  const found: Finding[] = [{ state: running ? 'ok' : 'off', text: running ? 'Running' : 'Not running' }];
  for (const { name, endpoint } of wantedListeners(config)) {
    if ('port' in endpoint && endpoint.port === 0) continue;
    const why = await whyUnreachable(
      'host' in endpoint && /^(?:0\.0\.0\.0|::)$/.test(endpoint.host) ? { ...endpoint, host: '127.0.0.1' } : endpoint,
    );
    const say = (state: Finding['state'], text: string, advice?: string): unknown =>
      found.push({ name: 'Listener', state, text: `${name} on ${formatEndpoint(endpoint)}: ${text}`, advice });
    if (running && why) say('down', why, 'A change to "listen" needs a restart.');
    else if (running) say('ok', 'it answers');
    else if (!why) say('down', 'another program has it', 'Stop that program, or change "listen" in sluice.cf.');
  }
  return found;
}

export async function examineNextHop(config: Config): Promise<Finding[]> {
  const isUsed = wantedListeners(config).some(({ name }) => name === 'gateway' || name === 'lmtp');
  return isUsed ? [await probeNextHop(config)] : [];
}

export async function examineBackends(home: string, config: Config): Promise<Finding[]> {
  if (!config.get(redisUrl) && !config.get(userScoresDsn)) return [];
  const store = await openStore(home, config, NO_LOG);
  const backends = await store.status().finally(() => store.close());
  return backends.map(probeOfBackend);
}
