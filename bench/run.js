// Sluice beside SpamAssassin, Rspamd and spampd in one run. Prints the tables of docs/speed.md. Linux, as root:
// it runs in a network namespace of its own, where there is only loopback, so no program can ask DNS or fetch anything.
//
//   node bench/run.js [--rows stock,shipped,threads,gateway,cold,idle,scale,users] [--modern FOLDER] [--quick]
import { execFileSync, spawnSync } from 'node:child_process';
import { cpus, loadavg, networkInterfaces } from 'node:os';
import { parseArgs } from 'node:util';

const { values: flags } = parseArgs({
  options: { rows: { type: 'string' }, modern: { type: 'string' }, quick: { type: 'boolean' } },
});
const ROWS = {
  stock: ['rates', ['spamd', 'sa-compile', 're2c', 'make', 'cc']],
  shipped: ['rates', ['rspamd']],
  threads: ['commands', []],
  gateway: ['rates', ['spampd']],
  cold: ['commands', ['spamassassin']],
  idle: ['idle', ['dovecot']],
  scale: ['scale', []],
  users: ['users', []],
};

function refuse(cause) {
  console.error(cause);
  process.exit(2);
}

const chosen = flags.rows?.split(',') ?? Object.keys(ROWS);
const unknown = chosen.find((row) => !Object.hasOwn(ROWS, row));
if (unknown !== undefined) refuse(`There is no row "${unknown}". The rows are ${Object.keys(ROWS).join(', ')}.`);
if (process.platform !== 'linux' || process.getuid() !== 0) refuse('The benchmark needs Linux, and root.');
const missing = ['ip', ...chosen.flatMap((row) => ROWS[row][1])].filter(
  (program) => spawnSync('sh', ['-c', `command -v ${program}`]).status !== 0,
);
if (missing.length > 0)
  refuse(
    `Not installed: ${missing.join(', ')}. On Debian:\n  apt-get install --no-install-recommends iproute2 spamd sa-compile rspamd spampd dovecot-imapd`,
  );
if (Object.keys(networkInterfaces()).length > 0)
  process.exit(
    spawnSync('unshare', ['-n', process.execPath, ...process.argv.slice(1)], { stdio: 'inherit' }).status ?? 1,
  );
execFileSync('ip', ['link', 'set', 'lo', 'up']);

const [{ mailSets }, { stopAll }, { Tables }] = await Promise.all(
  ['mail', 'processes', 'tables'].map((name) => import(`./speed/${name}.js`)),
);
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => stopAll().then(() => process.exit(1)));
const tables = new Tables();
const machine = `${cpus().length} × ${cpus()[0].model}, Node ${process.version}, load ${loadavg()[0].toFixed(1)} at the start`;
try {
  const mail = mailSets(flags);
  for (const row of chosen) {
    console.error(`${Math.round(process.uptime())} s: ${row}`);
    await (await import(`./speed/${ROWS[row][0]}.js`))[row](tables, mail);
  }
} finally {
  await stopAll();
  console.log(`${machine}; ${Math.round(process.uptime())} s in all.\n\n${tables}`);
}
