// Decides whether a scan has DNS, and hands it the thread's resolver.

import { setTimeout as delay } from 'node:timers/promises';
import { AUTHENTICATOR, RESOLVER } from '../../core/checks/network/services.ts';
import type { Config } from '../../core/config/config.ts';
import type { ScanOptions, ServiceKey } from '../../core/scan/scan.ts';
import { dnsAvailable, dnsRotate, dnsServers, dnsTestInterval, rblTimeouts } from '../../core/settings/dns.ts';
import { printNotice } from '../program/user-error.ts';
import { authenticator } from './mailauth.ts';
import { CachingResolver } from './resolver.ts';

const TESTED_DOMAINS = 3;
const MAX_TEST_SECONDS = 3;

interface DnsState {
  readonly resolver: CachingResolver;
  readonly services: ScanOptions['services'];
  rotatedAt: number;
  test?: { readonly startedAt: number; readonly works: Promise<boolean> };
}

const states = new WeakMap<Config, DnsState>();

function stateOf(config: Config): DnsState {
  let state = states.get(config);
  if (!state) {
    const resolver = new CachingResolver(config.get(dnsServers), printNotice);
    const services = new Map<ServiceKey<unknown>, unknown>().set(RESOLVER, resolver).set(AUTHENTICATOR, authenticator);
    state = { resolver, services, rotatedAt: Date.now() };
    states.set(config, state);
  }
  return state;
}

/** The check of `dns_available test`: whether any of a few well-known domains resolves. */
async function resolves(resolver: CachingResolver, config: Config): Promise<boolean> {
  const pool = [...config.get(dnsAvailable).domains];
  const domains = Array.from({ length: TESTED_DOMAINS }, () => pool.splice(Math.random() * pool.length, 1)).flat();
  const queries = domains.map((domain) => resolver.query(domain, 'NS'));
  const seconds = Math.min(MAX_TEST_SECONDS, config.get(rblTimeouts).get('')?.longest ?? Infinity);
  const answered = queries.map(async ({ answer }) => (await answer).records.length > 0 || Promise.reject());
  const works = await Promise.race([
    Promise.any(answered).catch(() => false),
    delay(seconds * 1000, false, { ref: false }),
  ]);
  for (const query of queries) query.abandon();
  if (!works) resolver.notify('DNS does not answer, so network checks are off until it does.');
  return works;
}

/** `onNotice` is told once of each fault that the user should fix, such as a block list that refuses the resolver. */
export async function networkOptions(
  siteConfig: Config,
  onNotice: (message: string) => void = printNotice,
): Promise<Pick<ScanOptions, 'network' | 'services'>> {
  const { mode } = siteConfig.get(dnsAvailable);
  if (mode === 'no') return { network: false };
  const state = stateOf(siteConfig);
  state.resolver.onNotice = onNotice;
  const now = Date.now();
  const isDue = (since: number): boolean => now - since >= siteConfig.get(dnsTestInterval) * 1000;
  if (siteConfig.get(dnsRotate) && isDue(state.rotatedAt) && state.resolver.rotate()) state.rotatedAt = now;
  if (mode === 'test') {
    if (!state.test || isDue(state.test.startedAt))
      state.test = { startedAt: now, works: resolves(state.resolver, siteConfig) };
    if (!(await state.test.works)) return { network: false };
  }
  await state.resolver.pacing.turn();
  return { network: true, services: state.services };
}
