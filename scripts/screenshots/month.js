// A month in the life of a mailbox. Sluice judges every message for real; only the times are moved afterwards.

import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { SMTPServer } from 'smtp-server';
import { bareClient, PASSWORD, until } from '../../bench/imap/servers.js';
import { any, next, READER, random } from './mail.js';

const MESSAGES = 420;
const PREFS = `# The tax office writes in capitals.
score SUBJECT_SHOUTS 0.5

whitelist_from desk@library.example *@choir.example
whitelist_from *school.example
blacklist_from *@estate-funds.example
`;

export async function liveAMonth(dovecot, sluice, ask) {
  const { revision } = await ask('GET /api/prefs');
  await ask('PUT /api/prefs', { text: PREFS, revision });
  const db = new Database(join(sluice.home, 'sluice.db'));
  const count = () => db.prepare('SELECT count(*) FROM history').pluck().get();
  const imap = await bareClient(dovecot.port, READER);
  const last = ['good', 'doubtful', 'good', 'good', 'spam', 'good', 'doubtful', 'spam', 'good', 'spam', 'good'];
  const wanted = count() + MESSAGES + last.length;
  const deliver = (text) => imap.say(`APPEND INBOX {${Buffer.byteLength(text)}+}\r\n${text}`);
  for (let serial = 0; serial < MESSAGES; serial++) await deliver(any());
  await until(() => count() >= wanted - last.length);
  for (const kind of last) {
    const before = count();
    await deliver(next(kind));
    await until(() => count() > before);
  }
  imap.socket.destroy();

  let time = Date.now();
  const setTime = db.prepare('UPDATE history SET time = ? WHERE id = ?');
  for (const id of db.prepare('SELECT id FROM history ORDER BY id DESC').pluck().all()) {
    time -= Math.round(random() * (new Date(time).getUTCDay() % 6 ? 2.7 : 6) * 3_600_000);
    setTime.run(time, id);
  }
  // Or Sluice would miss the newest moves in the history, and enter them again.
  db.exec('UPDATE moves SET time = 0');
  db.close();
  for (const [search, action, view] of [
    ['rank-first', 'spam', 'good'],
    ['pictures.example', 'good', 'spam'],
  ]) {
    const ids = (await ask('GET /api/activity', { search, view })).messages.slice(-3).map(({ id }) => id);
    if (ids.length > 0) await ask('POST /api/messages', { ids, action });
  }
  writeFileSync(join(sluice.home, 'test.eml'), next('spam'));
}

/** A provider's outgoing server, which takes any login and keeps nothing. */
export async function startSink() {
  const sink = new SMTPServer({
    allowInsecureAuth: true,
    hideSTARTTLS: true,
    disableReverseLookup: true,
    onAuth: ({ username }, _session, done) => done(null, { user: username }),
    onData: (stream, _session, done) => stream.on('end', done).resume(),
  });
  await new Promise((resolve) => sink.listen(0, '127.0.0.1', resolve));
  return { port: sink.server.address().port, close: () => sink.close() };
}

/** Sends until the bucket is full. */
export async function flood(sluice) {
  const socket = connect(sluice.portOf('submission'), '127.0.0.1');
  const say = async (line) => socket.write(`${line}\r\n`) && String((await once(socket, 'data'))[0]);
  await once(socket, 'data');
  await say('EHLO laptop.example');
  await say(`AUTH PLAIN ${btoa(`\0front.desk@example.org\0${PASSWORD}`)}`);
  for (let serial = 0; serial < 25; serial++) {
    await say('MAIL FROM:<front.desk@example.org>');
    if (!(await say(`RCPT TO:<guest${serial}@example.net>`)).startsWith('250')) break;
    if (!(await say('DATA')).startsWith('354')) break;
    await say(`${next('good')}.`);
  }
  socket.destroy();
}
