// The built program, run as a user runs it.

import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../main/program/package-root.ts';
import { run, startDaemon } from './daemon.ts';
import { scratch } from './scratch.ts';

const PROGRAM = join(packageRoot, 'dist/main/sluice.js');

export function runSluice(home: string, args: string[], options: Parameters<typeof run>[2] = {}) {
  return run(process.execPath, [PROGRAM, '--home', home, ...args], options);
}

const jsonLines = (text: string) =>
  text
    .split('\n')
    .slice(0, -1)
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line));

/**
 * `sluice serve` with `settings`: DNS is off, and a gateway and LMTP listen on free ports, unless they say otherwise.
 * Clients on loopback are exempt from the rate limits, unless it is `limited`.
 */
export async function startSluice(settings = '', { home = scratch(), env = {}, limited = false } = {}) {
  function configure(text: string) {
    const listen = /^\s*listen /m.test(text) ? '' : 'listen gateway 127.0.0.1:0\nlisten lmtp 127.0.0.1:0\n';
    const exempt = limited ? '' : 'whitelisted_ip 127.0.0.0/8 ::1\n';
    writeFileSync(join(home, 'sluice.cf'), `dns_available no\n${listen}${text}\n${exempt}`);
  }
  configure(settings);
  const daemon = startDaemon(process.execPath, [PROGRAM, '--home', home, 'serve'], { env });
  await daemon.waitFor(() => /^ready$/m.test(daemon.output.stdout));
  const log = () => jsonLines(daemon.output.stderr);

  async function command(...args: string[]) {
    const { status, stdout, stderr } = await runSluice(home, args);
    if (status !== 0) throw new Error(`sluice ${args.join(' ')}: ${stderr}`);
    return stdout;
  }

  return {
    ...daemon,
    home,
    log,
    command,
    /** Lowers limits of the running process, as `prlimit` spells them. */
    restrict: (...limits: string[]) => execFileSync('prlimit', ['--pid', String(daemon.child.pid), ...limits]),
    port: (way = 'gateway') => Number(new RegExp(`^${way} +\\S+:(\\d+)`, 'm').exec(daemon.output.stdout)?.[1]),
    /** Replaces a user's prefs. */
    async prefs(user: string, text: string) {
      await command('prefs', 'import', '--user', user, join(scratch({ user_prefs: text }), 'user_prefs'));
    },
    history: async (...args: string[]) => jsonLines(await command('history', '--json', '--limit', '100000', ...args)),
    /** Writes other settings, sends SIGHUP, and gives the log's line about it. */
    async reload(text: string) {
      const before = daemon.output.stderr.lastIndexOf('\n') + 1;
      configure(text);
      daemon.child.kill('SIGHUP');
      return daemon.waitFor(() =>
        jsonLines(daemon.output.stderr.slice(before)).find(({ msg }) => msg.includes('reloaded')),
      );
    },
  };
}
