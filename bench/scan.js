// The rate and peak memory of `sluice scan` on one thread, beside its peers on the same messages in the same run.
// SpamAssassin is so much slower that it gets every Nth message only. Times are processor time on all threads.
// Rates leave out start-up, which is timed on one message.
//
//   node bench/scan.js [--stride N]
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { corpusPaths, inProject, measure, runSluice, runSpamAssassin, STOCK_RULES } from './both-scanners.js';

const { values } = parseArgs({ options: { stride: { type: 'string', default: '10' } } });
const [all, sample] = [corpusPaths(), corpusPaths(Number(values.stride))];
const parser = (name) => (paths) => measure(() => [process.execPath, inProject('bench/parse.js'), name], paths);

async function row(name, paths, run, peerRate) {
  const start = await run(paths.slice(0, 1));
  const { seconds, megabytes } = await run(paths);
  const rate = (paths.length - 1) / (seconds - start.seconds);
  const ratio = peerRate ? `${(rate / peerRate).toFixed(1)}×` : '';
  const cells = [name, paths.length, start.seconds.toFixed(2), rate.toFixed(1), ratio, megabytes.toFixed(0)];
  console.log(`| ${cells.join(' | ')} |`);
  return rate;
}

console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}\n`);
console.log(
  '| Program | Messages | Start-up, s | Messages a CPU second | Against the peer | Peak MB |\n|---|--:|--:|--:|--:|--:|',
);
const stock = { rules: STOCK_RULES };
const scanning = await row('SpamAssassin, stock rules', sample, (paths) => runSpamAssassin(paths, stock));
await row('Sluice, stock rules, the same messages', sample, (paths) => runSluice(paths, stock), scanning);
await row('Sluice, stock rules', all, (paths) => runSluice(paths, stock), scanning);
await row('Sluice, shipped rules', all, (paths) => runSluice(paths, {}));
const parsing = await row('Parsing alone: postal-mime and htmlparser2', all, parser('libraries'));
await row("Parsing alone: Sluice's readers", all, parser('sluice'), parsing);
