// Each server on the same messages, after others that warm it up.

import { askSpamd, smtpClient, startSink } from './clients.js';
import { split } from './mail.js';
import { startRspamd, startSpamd, startSpampd } from './peers.js';
import { cpuSeconds, freePort, megabytes } from './processes.js';
import { learnCorpus, STOCK, startSluice } from './sluice.js';
import { figure } from './tables.js';

/** A slow server gets less to warm up on; Perl has no compiler that would gain from it. */
const SLOW_WARM_UP = 3;
const CLIENTS = 8;

/** How long each message waited. `senders` work at the same time. */
async function sendAll(senders, messages) {
  const [queue, waits] = [[...messages], []];
  async function work(send) {
    for (let message = queue.shift(); message; message = queue.shift()) {
      const started = performance.now();
      await send(message);
      waits.push(performance.now() - started);
    }
  }
  await Promise.all(senders.map(work));
  return waits;
}

/** Gives the rate. */
async function measure(tables, { name, server, senders, isSlow }, mailName, { warmUp, measured, timed }) {
  await sendAll(senders, isSlow ? warmUp.slice(0, SLOW_WARM_UP) : warmUp);
  const before = cpuSeconds(server.pid);
  const waits = await sendAll(senders, measured);
  const rate = measured.length / (cpuSeconds(server.pid) - before);
  const alone = (senders.length > 1 ? await sendAll(senders.slice(0, 1), timed) : waits).sort((a, b) => a - b);
  const [p50, p99] = [0.5, 0.99].map((share) => alone[Math.floor(share * alone.length)]);
  const costs = { startSeconds: server.startSeconds, megabytes: megabytes(server.pid) };
  tables.program(name, mailName, { count: measured.length, rate, p50, p99, ...costs });
  return rate;
}

/** One part in `parts` gives the rate, another the latency, and the rest warm up. */
function sample(messages, parts) {
  const [measured, timed, ...rest] = split(messages, parts);
  return { measured, timed, warmUp: rest.flat() };
}

/** For each kind of mail, the first entrant's rate over each other's. */
async function compare(tables, entrants, sets) {
  const rates = Object.keys(sets).map(() => []);
  for (const entrant of entrants) {
    for (const [at, [name, set]] of Object.entries(sets).entries())
      rates[at].push(await measure(tables, entrant, name, set));
    await entrant.close?.();
    await entrant.server.stop();
  }
  return rates.map(([own, ...others]) => others.map((rate) => own / rate));
}

/** A server that takes one connection at a time gets one client. */
const clientsFor = (isSlow, make) => Array.from({ length: isSlow ? 1 : CLIENTS }, make);

function bySpamd(name, server, isSlow) {
  return { name, server, isSlow, senders: clientsFor(isSlow, () => (message) => askSpamd(server.port, message)) };
}

function report(tables, measure, corpus, modern) {
  tables.result(measure, `${figure(corpus)}×`);
  if (modern) tables.result('The same, on modern HTML mail', `${figure(modern)}×`);
}

export async function stock(tables, { corpus, modern }) {
  const entrants = [
    bySpamd('Sluice, stock rules', await startSluice(STOCK)),
    bySpamd('spamd', await startSpamd(false), true),
    bySpamd('spamd, sa-compile', await startSpamd(true), true),
  ];
  const [old, recent] = await compare(tables, entrants, { Corpus: sample(corpus, 20), Modern: sample(modern, 10) });
  report(tables, 'Stock rules, one thread, against spamd', old[0], recent[0]);
  report(tables, 'Stock rules, one thread, against spamd with sa-compile', old[1], recent[1]);
}

export async function shipped(tables, { paths, corpus, modern }) {
  const [lessons] = split(paths, 6);
  const sluice = await startSluice('bayes_auto_learn 0', (home) => learnCorpus(home, lessons));
  const [seen, ...unseen] = split(corpus, 6);
  if (!/BAYES/.test(await askSpamd(sluice.port, seen[0]))) throw new Error('The learner has no say');
  const entrants = [bySpamd('Sluice, shipped rules and learner', sluice), bySpamd('Rspamd', await startRspamd())];
  const [old, recent] = await compare(tables, entrants, {
    Corpus: sample(unseen.flat(), 5),
    Modern: sample(modern, 4),
  });
  report(tables, 'Shipped rules and a trained learner, one thread, against one Rspamd worker', old[0], recent[0]);
}

export async function gateway(tables, { corpus }) {
  const [sink, port] = [await startSink(), await freePort()];
  let sent = 0;
  async function bySmtp(name, server, isSlow) {
    const clients = await Promise.all(clientsFor(isSlow, () => smtpClient(server.port)));
    const senders = clients.map((client) => (message) => client.send(message).then(() => sent++));
    return { name, server, isSlow, senders, close: () => Promise.all(clients.map((client) => client.close())) };
  }
  const settings = `${STOCK}\nlisten gateway 127.0.0.1:${port}\nnext_hop smtp://127.0.0.1:${sink.port}\nwhitelisted_ip 127.0.0.1`;
  const entrants = [
    await bySmtp('Sluice gateway, stock rules', { ...(await startSluice(settings)), port }),
    await bySmtp('spampd', await startSpampd(sink.port), true),
  ];
  const [[ratio]] = await compare(tables, entrants, { Corpus: sample(corpus, 20) });
  if (sink.scored !== sent) throw new Error(`Of ${sent} messages, ${sink.scored} arrived with a score`);
  report(tables, 'Mail through the gateway with stock rules, against spampd', ratio);
}
