// Each server on the same messages, one message at a time, after others that warm it up.

import { askSpamd, smtpClient, startSink } from './clients.js';
import { split } from './mail.js';
import { startRspamd, startSpamd, startSpampd } from './peers.js';
import { cpuSeconds, freePort, megabytes } from './processes.js';
import { runIn, STOCK, startSluice } from './sluice.js';
import { figure } from './tables.js';

/** A slow server gets less to warm up on; Perl has no compiler that would gain from it. */
const SLOW_WARM_UP = 3;
const ROUNDS = 5;

/** The servers take turns, so that whatever else the machine does falls on all alike. */
async function race(tables, entrants, mailName, { warmUp, measured }) {
  for (const { send, isSlow } of entrants)
    for (const message of isSlow ? warmUp.slice(0, SLOW_WARM_UP) : warmUp) await send(message);
  const before = entrants.map(({ server }) => cpuSeconds(server.pid));
  const waits = entrants.map(() => []);
  for (const round of split(measured, ROUNDS)) {
    for (const [at, { send }] of entrants.entries()) {
      for (const message of round) {
        const started = performance.now();
        await send(message);
        waits[at].push(performance.now() - started);
      }
    }
  }
  return entrants.map(({ name, server: { pid, startSeconds } }, at) => {
    const count = measured.length;
    const rate = count / (cpuSeconds(pid) - before[at]);
    const [p50, p99] = [0.5, 0.99].map((share) => waits[at].toSorted((a, b) => a - b)[Math.floor(share * count)]);
    tables.program(name, mailName, { count, rate, p50, p99, startSeconds, megabytes: megabytes(pid) });
    return rate;
  });
}

/** One part in `parts` is measured, and at most half warms up. */
function sample(messages, parts) {
  const [measured, ...rest] = split(messages, parts);
  return { measured, warmUp: rest.slice(0, Math.ceil(parts / 2)).flat() };
}

/** For each kind of mail, the first entrant's rate over each other's. */
async function compare(tables, entrants, sets) {
  const ratios = [];
  for (const [name, set] of Object.entries(sets)) {
    const [own, ...others] = await race(tables, entrants, name, set);
    ratios.push(others.map((rate) => own / rate));
  }
  for (const { server, close } of entrants) {
    await close?.();
    await server.stop();
  }
  return ratios;
}

const bySpamd = (name, server, isSlow) => ({ name, server, isSlow, send: (message) => askSpamd(server.port, message) });

function report(tables, measure, target, corpus, modern) {
  tables.target(measure, `${target}×`, `${figure(corpus)}×`, corpus >= target);
  if (modern) tables.target('The same, on modern HTML mail', `${target}×`, `${figure(modern)}×`, modern >= target);
}

export async function stock(tables, { corpus, modern }) {
  const entrants = [
    bySpamd('Sluice, stock rules', await startSluice(STOCK)),
    bySpamd('spamd', await startSpamd(false), true),
    bySpamd('spamd, sa-compile', await startSpamd(true), true),
  ];
  const [old, recent] = await compare(tables, entrants, { Corpus: sample(corpus, 20), Modern: sample(modern, 10) });
  report(tables, 'Stock rules, one thread, against spamd', 30, old[0], recent[0]);
  report(tables, 'Stock rules, one thread, against spamd with sa-compile', 30, old[1], recent[1]);
}

export async function shipped(tables, { paths, corpus, modern }) {
  const [lessons] = split(paths, 3);
  const train = (home) => {
    for (const label of ['spam', 'ham']) {
      const files = lessons.filter((path) => /[/\\]spam-\d[/\\]/.test(path) === (label === 'spam'));
      runIn(home, ['learn', `--${label}`, '--files-from=-'], files.join('\n'));
    }
  };
  const sluice = await startSluice('bayes_auto_learn 0', train);
  const [seen, warmUp, measured] = split(corpus, 3);
  if (!/BAYES/.test(await askSpamd(sluice.port, seen[0]))) throw new Error('The learner has no say');
  const entrants = [bySpamd('Sluice, shipped rules and learner', sluice), bySpamd('Rspamd', await startRspamd())];
  const [old, recent] = await compare(tables, entrants, { Corpus: { warmUp, measured }, Modern: sample(modern, 2) });
  report(tables, 'Shipped rules and a trained learner, one thread, against one Rspamd worker', 2, old[0], recent[0]);
}

export async function gateway(tables, { corpus }) {
  const [sink, port] = [await startSink(), await freePort()];
  let sent = 0;
  async function bySmtp(name, server, isSlow) {
    const { send, close } = await smtpClient(server.port);
    return { name, server, isSlow, close, send: (message) => send(message).then(() => sent++) };
  }
  const settings = `${STOCK}\nlisten gateway 127.0.0.1:${port}\nnext_hop smtp://127.0.0.1:${sink.port}\nwhitelisted_ip 127.0.0.1`;
  const entrants = [
    await bySmtp('Sluice gateway, stock rules', { ...(await startSluice(settings)), port }),
    await bySmtp('spampd', await startSpampd(sink.port), true),
  ];
  const [[ratio]] = await compare(tables, entrants, { Corpus: sample(corpus, 20) });
  if (sink.scored !== sent) throw new Error(`Of ${sent} messages, ${sink.scored} arrived with a score`);
  report(tables, 'Mail through the gateway with stock rules, against spampd', 15, ratio);
}
