import { type SpawnOptions, spawn } from 'node:child_process';
import { stopAtEnd } from './cleanup.ts';
import { until } from './until.ts';

/** A program in the foreground, with all that it prints. It is stopped when the test file is done. */
export function startDaemon(command: string, args: string[], options: SpawnOptions = {}) {
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin`, ...options.env };
  const child = spawn(command, args, { ...options, env, stdio: 'pipe' });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  child.on('error', (error) => (output.stderr += error.message));
  child.stdin.on('error', () => {});
  let running = true;
  const exited = new Promise<number | null>((resolve) => child.on('close', resolve)).finally(() => (running = false));

  async function stop(signal: NodeJS.Signals = 'SIGTERM') {
    child.kill(signal);
    const impatience = setTimeout(() => child.kill('SIGKILL'), 20_000);
    return exited.finally(() => clearTimeout(impatience));
  }
  stopAtEnd(stop);

  /** As `until`, but fails at once, with the program's output, if it has ended. */
  function waitFor<T>(check: () => T | Promise<T>) {
    return until(() => {
      if (!running) throw new Error(`${command} ended: ${output.stdout}${output.stderr}`);
      return check();
    }, `${command}: ${check}`);
  }
  return { child, output, exited, stop, waitFor };
}

/** Runs a program to its end, without blocking servers in the test's own process. */
export async function run(command: string, args: string[], options: SpawnOptions & { input?: string | Buffer } = {}) {
  const { child, output, exited } = startDaemon(command, args, options);
  child.stdin.end(options.input);
  return { status: await exited, ...output };
}
