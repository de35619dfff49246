// Starts the service's process, and keeps its log.

import { spawn } from 'node:child_process';
import { appendFileSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { app, utilityProcess } from 'electron';
import { packageRoot } from '../program/package-root.ts';
import type { ServiceReport, ShellRequest } from './protocol.ts';

const PROGRAM = join(packageRoot, 'dist/main/desktop/service-process.js');
const MAX_LOG_BYTES = 5 * 2 ** 20;

export interface Child {
  send(request: ShellRequest): void;
  kill(): void;
}

export interface ChildEvents {
  onReport(report: ServiceReport): void;
  onExit(): void;
}

function appendToLog(file: string, lines: Buffer | string): void {
  try {
    if ((statSync(file, { throwIfNoEntry: false })?.size ?? 0) > MAX_LOG_BYTES) renameSync(file, `${file}.1`);
    appendFileSync(file, lines, { mode: 0o600 });
  } catch {
    // A full disk must not stop the filter.
  }
}

function inUtilityProcess(log: string, { onReport, onExit }: ChildEvents): Child {
  const child = utilityProcess.fork(PROGRAM, [], {
    serviceName: 'Sluice service',
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  child.stderr?.on('data', (lines: Buffer) => appendToLog(log, lines));
  // An `error` is always followed by `exit`, and would be thrown if nothing listened.
  child.on('error', (type, location) => appendToLog(log, `${type} at ${location}\n`));
  child.on('message', onReport).on('exit', onExit);
  return { send: (request) => child.postMessage(request), kill: () => child.kill() };
}

function underNode(node: string, log: string, { onReport, onExit }: ChildEvents): Child {
  const child = spawn(node, [PROGRAM], { stdio: ['ignore', 'ignore', 'pipe', 'ipc'], windowsHide: true });
  child.stderr?.on('data', (lines: Buffer) => appendToLog(log, lines));
  child.on('error', ({ message }) => appendToLog(log, `${message}\n`));
  child.on('message', (report) => onReport(report as ServiceReport)).on('close', onExit);
  return { send: (request) => child.connected && child.send(request, () => {}), kill: () => child.kill('SIGKILL') };
}

/** A checkout's SQLite is compiled for Node, and Electron cannot load it. The installers carry one that it can. */
export function startChild(log: string, events: ChildEvents): Child {
  return app.isPackaged ? inUtilityProcess(log, events) : underNode(process.env.SLUICE_NODE || 'node', log, events);
}
