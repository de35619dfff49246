// Loaded into each thread of the service under test. It obeys lines on standard input:
// `clock MS` sets the service's own clock that far from the machine's, and `measure` prints what the process holds.

const { readdirSync } = require('node:fs');
const { createInterface } = require('node:readline');
const { getEnvironmentData, isMainThread, setEnvironmentData } = require('node:worker_threads');

if (isMainThread) setEnvironmentData('clock', new SharedArrayBuffer(8));
const offset = new Float64Array(getEnvironmentData('clock'));
const realNow = Date.now;
Date.now = () => realNow() + offset[0];
globalThis.Date = new Proxy(Date, {
  construct: (target, args, derived) => Reflect.construct(target, args.length > 0 ? args : [Date.now()], derived),
});

if (isMainThread) {
  require('node:v8').setFlagsFromString('--expose-gc');
  const collect = require('node:vm').runInNewContext('gc');
  createInterface({ input: process.stdin }).on('line', (line) => {
    const [command, value] = line.split(' ');
    if (command === 'clock') offset[0] = Number(value);
    if (command !== 'measure') return;
    // Buffers are given back one collection later.
    collect();
    collect();
    const { rss, heapUsed, arrayBuffers } = process.memoryUsage();
    const descriptors = readdirSync('/proc/self/fd').length;
    console.log(`measured ${JSON.stringify({ resident: rss, live: heapUsed + arrayBuffers, descriptors })}`);
  });
}
