// How often Sluice and the real SpamAssassin agree under the stock rules.
//
//   node bench/parity.js [--stride N | --files-from FILE] [--rules DIR] [--prefs FILE]
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { parseArgs } from 'node:util';
import { corpusPaths, parity } from './both-scanners.js';

const text = { type: 'string' };
const { values } = parseArgs({
  options: { stride: text, 'files-from': text, rules: text, prefs: text },
});
const list = values['files-from'];
const paths = list
  ? readFileSync(list, 'utf8').split(/\r?\n/).filter(Boolean)
  : corpusPaths(Number(values.stride ?? 1));
const { inOneProcess, rechecked } = await parity(paths, values);

for (const [what, files] of [...rechecked.differences].sort((a, b) => b[1].length - a[1].length))
  console.log(`${String(files.length).padStart(5)}  ${what.padEnd(44)} such as ${basename(files[0])}`);
const percent = (share) => `${(100 * share).toFixed(2)}%`;
for (const [how, { sameVerdict, sameHitsAndScore }] of [
  ['in one process', inOneProcess],
  ['rechecked', rechecked],
])
  console.log(
    `${paths.length} messages, ${how}: same verdict ${percent(sameVerdict)}, same hits and score ${percent(sameHitsAndScore)}`,
  );
