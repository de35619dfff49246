// Starts the programs under test, and reads what they cost from /proc.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, openSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const root = mkdtempSync(join(tmpdir(), 'sluice-bench-'));
const running = new Set();
chmodSync(root, 0o755);

/** The peers drop root, so anyone may write there. */
export function scratch() {
  const folder = mkdtempSync(join(root, 'in-'));
  chmodSync(folder, 0o777);
  return folder;
}

/** The caller's own could slow a program: with NODE_EXTRA_CA_CERTS, Node reads every certificate at its start. */
export const plainEnvironment = () => ({ PATH: process.env.PATH, HOME: scratch() });

export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

const proc = (path) => readFileSync(`/proc/${path}`, 'latin1');
const threadsOf = (pid) => readdirSync(`/proc/${pid}/task`).map((thread) => `${pid}/task/${thread}`);
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

export function familyOf(pid) {
  const children = proc(`${pid}/task/${pid}/children`).match(/\d+/g) ?? [];
  return [pid, ...children.flatMap(familyOf)];
}

/** On every living thread of a process and its descendants. */
export function cpuSeconds(pid) {
  const threads = familyOf(pid).flatMap(threadsOf);
  return sum(threads.map((thread) => Number.parseInt(proc(`${thread}/schedstat`), 10))) / 1e9;
}

/** Of one process, with its threads that have ended, but only to a hundredth of a second. */
export function cpuSecondsEver(pid) {
  const afterName = proc(`${pid}/stat`).split(') ').at(-1);
  return sum(afterName.split(' ').slice(11, 13).map(Number)) / 100;
}

/** Of the largest process: those that a peer forks share most of their memory. */
export function megabytes(pid, field = 'VmHWM') {
  const kilobytes = (each) => Number(new RegExp(`${field}:\\s*(\\d+)`).exec(proc(`${each}/status`))?.[1] ?? 0);
  return Math.max(...familyOf(pid).map(kilobytes)) / 1024;
}

/** Resolves once `isReady`, which is given the program's output so far, says so. */
export async function startServer([command, ...args], isReady) {
  const log = join(scratch(), 'log');
  const file = openSync(log, 'a');
  const started = performance.now();
  const child = spawn(command, args, { stdio: ['ignore', file, file], env: plainEnvironment() });
  const output = () => readFileSync(log, 'utf8');
  const hasEnded = () => child.exitCode !== null || child.signalCode !== null;
  async function stop() {
    running.delete(stop);
    if (!hasEnded() && child.kill()) await once(child, 'exit');
  }
  running.add(stop);
  while (!(await isReady(output).catch(() => false))) {
    if (hasEnded() || performance.now() - started > 300_000)
      throw new Error(`${command} did not start:\n${output().slice(-2000)}`);
    await sleep(20);
  }
  return { pid: child.pid, startSeconds: (performance.now() - started) / 1000, output, stop };
}

export async function stopAll() {
  await Promise.all([...running].map((stop) => stop()));
  rmSync(root, { recursive: true, force: true, maxRetries: 5 });
}
