// The service, as the shell runs it: in Electron's utility process, or under Node from a checkout.

import { isDeepStrictEqual } from 'node:util';
import { createLog } from '../program/log.ts';
import { causeOf, UserError } from '../program/user-error.ts';
import { Service } from '../service/service.ts';
import { DamagedDatabase, isDamage } from '../store/sqlite/database.ts';
import type { ServiceReport, ServiceStatus, ShellRequest, Start } from './protocol.ts';

const STATUS_MS = 3000;

const log = createLog();
const port: Electron.ParentPort | undefined = process.parentPort;
let started: Promise<Service | undefined> | undefined;
let stopped: Promise<void> | undefined;

function post(report: ServiceReport): void {
  if (port) port.postMessage(report);
  // With a callback, sending to a shell that has exited raises no error.
  else process.send?.(report, undefined, undefined, () => {});
}

function statusOf(service: Service): ServiceStatus {
  const { store } = service.pipeline;
  const accounts = store.accounts.list().filter(({ watch }) => watch);
  const inState = (wanted: string): string[] =>
    accounts.filter(({ state }) => state === wanted).map(({ address }) => address);
  return {
    // Off loopback the GUI is served over TLS, with a certificate that Chromium may not trust.
    link: service.guiLinks().find((link) => link.startsWith('http:')),
    paused: store.switches.isOn('paused'),
    accounts: accounts.length,
    signIn: inState('sign-in'),
    offline: inState('retrying'),
  };
}

function keepShellInformed(service: Service): void {
  let told: ServiceStatus | undefined;
  const report = (): void => {
    const status = statusOf(service);
    if (!isDeepStrictEqual(status, told)) post({ status });
    told = status;
  };
  report();
  // Polling is needed because commands in other processes can change the accounts too.
  setInterval(() => stopped ?? report(), STATUS_MS);
  service.events.on('pause', report);
  service.pipeline.history.events.on(
    'entry',
    ({ outcome, verdict }) => outcome === 'moved' && !verdict?.unsure && post({ moved: true }),
  );
}

async function start({ home, key, repair }: Start): Promise<Service | undefined> {
  process.env.SLUICE_SECRET_KEY = key;
  let service: Service | undefined;
  try {
    if (repair) log.warn((await import('../home/repair.ts')).repair(home) ?? {}, 'repaired the database');
    service = await Service.start(home, log);
    keepShellInformed(service);
  } catch (error) {
    log.error({ cause: error instanceof UserError ? error.message : Object(error).stack }, 'cannot start');
    post({ failure: { cause: causeOf(error), damaged: error instanceof DamagedDatabase || isDamage(error) } });
  }
  return service;
}

function stop(): void {
  stopped ??= (async () => {
    await (await started)?.stop();
    process.stderr.write('', () => process.exit());
  })();
}

async function handle(request: ShellRequest): Promise<void> {
  try {
    if ('start' in request) started ??= start(request.start);
    else if ('pause' in request) (await started)?.setPaused(request.pause);
    else stop();
  } catch (error) {
    log.error({ cause: causeOf(error) }, 'cannot pause or resume');
  }
}

port?.on('message', ({ data }) => handle(data));
process.on('message', (request) => handle(request as ShellRequest));
process.on('disconnect', stop).on('SIGTERM', stop).on('SIGINT', stop);
