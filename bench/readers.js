// Sluice's MIME and HTML readers beside the libraries that could stand in for them, on the public corpus.
// Times are processor time on all threads. Rates leave out start-up, which is timed on one message.
//
//   node bench/readers.js
import { corpusPaths, inProject, measure } from './both-scanners.js';

const paths = corpusPaths();
console.log('| Reader | Messages a CPU second | Peak MB |\n| --- | --: | --: |');
for (const [name, title] of Object.entries({ libraries: 'postal-mime and htmlparser2', sluice: 'Sluice' })) {
  const run = (some) => measure(() => [process.execPath, inProject('bench/parse.js'), name], some);
  const [start, all] = [await run(paths.slice(0, 1)), await run(paths)];
  console.log(
    `| ${title} | ${Math.round((paths.length - 1) / (all.seconds - start.seconds))} | ${Math.round(all.megabytes)} |`,
  );
}
