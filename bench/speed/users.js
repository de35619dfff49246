// What many trained users cost: the same mail for one of them and in turn for each of fifty, and one message to all.

import { openDatabase } from '../../dist/main/store/sqlite/database.js';
import { SqliteLessons } from '../../dist/main/store/sqlite/lessons.js';
import { askSpamd, NOTE, smtpClient, startSink } from './clients.js';
import { split } from './mail.js';
import { cpuSecondsEver, freePort, megabytes } from './processes.js';
import { learnCorpus, newHome, startSluice } from './sluice.js';
import { figure } from './tables.js';

const USERS = Array.from({ length: 50 }, (_, at) => `user${at}@example.org`);
const LESSONS_EACH = 300;
const TO_ALL = 10;

function lessonsFrom(paths) {
  const home = newHome();
  learnCorpus(home, paths, '--user', 'teacher');
  const db = openDatabase(home);
  const lessons = [...new SqliteLessons(db).since('teacher', 0)];
  db.close();
  // The ids are hashes, so this mixes the labels.
  return lessons.sort((a, b) => (a.id < b.id ? -1 : 1));
}

/** A service with its default threads. Each of `users` has another run of the lessons, and a model that is ready. */
async function startTrained(users, lessons, sink) {
  const gateway = await freePort();
  // Auto-learning is off: in a short run it would rebuild the single user's model often, and none of the fifty.
  const settings = `bayes_auto_learn 0\nscan_threads 0\nlisten gateway 127.0.0.1:${gateway}\nnext_hop smtp://127.0.0.1:${sink.port}\nwhitelisted_ip 127.0.0.1`;
  const server = await startSluice(settings, async (home) => {
    const db = openDatabase(home);
    db.pragma('synchronous = off');
    const table = new SqliteLessons(db);
    for (const [at, user] of users.entries())
      for (const lesson of [...lessons, ...lessons].slice(at * 5, at * 5 + LESSONS_EACH))
        await table.put({ ...lesson, user });
    db.close();
  });
  for (const user of users)
    for (let tries = 1; !/BAYES/.test(await askSpamd(server.port, NOTE, user)); tries++)
      if (tries === 30) throw new Error(`The learner has no say for ${user}`);
  let turn = 0;
  const scan = async (messages) => {
    for (const message of messages) await askSpamd(server.port, message, users[turn++ % users.length]);
  };
  return { ...server, gateway, scan };
}

/** The CPU milliseconds that each server takes during `work`. */
async function costs(servers, work) {
  const before = servers.map(({ pid }) => cpuSecondsEver(pid));
  await work();
  return servers.map(({ pid }, at) => 1000 * (cpuSecondsEver(pid) - before[at]));
}

export async function users(tables, { paths, corpus }) {
  const [lessons, sink] = [lessonsFrom(paths.slice(0, 2 * LESSONS_EACH)), await startSink()];
  const servers = [await startTrained(USERS.slice(0, 1), lessons, sink), await startTrained(USERS, lessons, sink)];
  const [warmUp, measured] = split(corpus.slice(2 * LESSONS_EACH, -TO_ALL), 2);
  for (const server of servers) await server.scan(warmUp);
  // In turns, so that both meet the same machine.
  const [one, fifty] = await costs(servers, async () => {
    for (const round of split(measured, 20)) for (const server of servers) await server.scan(round);
  });
  const each = (ms) => `${figure(ms / measured.length)} ms`;
  tables.result(
    `Mail that rotates among ${USERS.length} trained users, against one`,
    `${figure(fifty / one)}× the time (${each(fifty)} against ${each(one)})`,
  );

  const client = await smtpClient(servers[1].gateway);
  const [, toAll] = await costs(servers, async () => {
    for (const message of corpus.slice(-TO_ALL)) await client.send(message, USERS);
  });
  await client.close();
  if (sink.scored < TO_ALL) throw new Error(`Of ${TO_ALL} messages, ${sink.scored} arrived with a score`);
  tables.result(`One message to those ${USERS.length} through the gateway`, `${figure(toAll / TO_ALL)} ms of CPU`);
  const [few, many] = servers.map(({ pid }) => figure(megabytes(pid)));
  tables.result(`Peak memory with those ${USERS.length}, against one`, `${many} MB against ${few} MB`);
  for (const server of servers) await server.stop();
}
