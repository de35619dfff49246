// Plays each scenario through a real Dovecot and a service of its own: the mailbox is filled, the account is added, and
// then the held-out half arrives.

import { readFileSync } from 'node:fs';
import { ImapFlow } from 'imapflow';
import { loadModel } from '../../dist/main/learn/model-file.js';
import { readTables } from '../../dist/main/store/sqlite/tables.js';
import { isFitting, readIndex, reshuffled } from '../halves.js';
import { GTUBE, PASSWORD, startDovecot, startSluice, stopAll, until } from '../imap/servers.js';
import { SCENARIOS } from './scenarios.js';
import { flagged, heading, row } from './table.js';

const PERSONAL = 200;
const DAY_MS = 86_400_000;
/** The watcher reads only the newest 500 of the messages that it finds new in Sent. */
const SENT_AT_ONCE = 400;

function withBytes(entry) {
  const text = readFileSync(entry.path, 'latin1').replace(/^From .*\n/, '');
  return { ...entry, bytes: Buffer.from(text.replace(/\r?\n/g, '\r\n'), 'latin1') };
}

/** The subject and text of an old message, as if the user had written them to its author. */
function asSent({ bytes }, user, id) {
  const [, header, body] = /^(.*?\r\n)(\r\n.*)?$/s.exec(bytes.toString('latin1'));
  const kept = header.match(/^(?:from|subject|mime-version|content-[\w-]+):.*\r\n(?:[ \t].*\r\n)*/gim) ?? [];
  const own = `From: ${user}\r\nDate: ${new Date().toUTCString()}\r\nMessage-ID: ${id}\r\n`;
  return Buffer.from(own + kept.join('').replace(/^from:/gim, 'To:') + (body ?? '\r\n'), 'latin1');
}

/** One user, with their mail client and their service. */
class Player {
  #markers = 0;

  constructor(name, client, sluice) {
    Object.assign(this, { user: `${name}@example.org`, client, sluice });
  }

  /** Puts old mail in folders, with its labels mixed, and dated from 90 to 3 days ago. */
  async fill(folders) {
    for (const path of new Set(['Sent', ...Object.keys(folders)]))
      if (path !== 'INBOX') await this.client.mailboxCreate(path);
    for (const [path, mails] of Object.entries(folders))
      for (const [at, { bytes, flags }] of reshuffled(mails, 1).entries())
        await this.client.append(path, bytes, flags, new Date(Date.now() - (90 - (87 * at) / mails.length) * DAY_MS));
  }

  stored(read) {
    return readTables(this.sluice.home, 'lessons', read);
  }

  lessons() {
    return this.stored(({ lessons }) => [...lessons.since(this.user, 0)]);
  }

  /** Delivers a test spam, which teaches nothing, and waits until the history has it. */
  async marker() {
    const id = `<marker${++this.#markers}@marker.invalid>`;
    const text = `From: test@marker.invalid\r\nSubject: Marker\r\nMessage-ID: ${id}\r\n\r\n${GTUBE}\r\n`;
    await this.client.append('INBOX', text);
    await until(() => this.stored(({ history }) => history.list({ search: id, limit: 1 }).length > 0), 100);
  }

  /** Waits until the service has stopped learning, and has built its model. Real mail seldom comes sooner. */
  settle() {
    let before;
    return until(async () => {
      await this.marker();
      const { sequence = 0, size = 0 } = (await loadModel(this.sluice.home, this.user)) ?? {};
      const { newest, all, deliberate } = await this.stored(({ lessons }) => ({
        newest: lessons.newest(this.user),
        ...lessons.changesSince(this.user, sequence),
      }));
      const isQuiet = newest === before;
      before = newest;
      // The service builds weak lessons in only once they are a twentieth of the model.
      return isQuiet && deliberate === 0 && all <= size / 20;
    });
  }

  async send(originals) {
    for (const [at, original] of originals.entries()) {
      const id = `<sent${at}@example.org>`;
      await this.client.append('Sent', asSent(original, this.user, id), ['\\Seen']);
      if ((at + 1) % SENT_AT_ONCE !== 0 && at + 1 < originals.length) continue;
      // New mail makes the watcher look at Sent.
      await this.marker();
      await until(() => this.stored(({ correspondents }) => correspondents.has(this.user, id)), 200);
    }
  }

  /** Delivers by APPEND, which dates a message now and adds no Received field. Gives each arrival with its fate. */
  async receive(arrivals) {
    const { client, sluice } = this;
    const { uidNext } = await client.status('Junk', { uidNext: true });
    for (const { bytes } of arrivals) await client.append('INBOX', bytes);
    // The first marker may overtake the messages that are scanned together with it. The second cannot.
    await this.marker();
    await this.marker();
    const lines = sluice.command('history', '--json', '--limit', '1000000').trimEnd().split('\n');
    const history = lines.map((line) => JSON.parse(line));
    await client.mailboxOpen('Junk', { readOnly: true });
    const inJunk = await client.fetchAll(`${uidNext}:*`, { source: true }, { uid: true });
    return arrivals.map(({ label, path, bytes }) => {
      const entry = history.find(({ size, messageId }) => size === bytes.length && bytes.includes(messageId.trim()));
      const spam = inJunk.some(({ source }) => source.equals(bytes));
      if (!entry?.verdict)
        console.error(`${path} was not scanned: ${entry?.unscanned ?? 'the watcher passed it over'}`);
      else if (entry.verdict.spam !== spam) console.error(`${path} is not where its verdict puts it`);
      return { label, spam, unsure: entry?.verdict?.unsure === true };
    });
  }
}

function survivors(before, after) {
  const left = new Set(after.map(({ id, origin }) => `${origin} ${id}`));
  const kept = (origin) => {
    const all = before.filter((lesson) => lesson.origin === origin);
    return `${all.filter(({ id }) => left.has(`${origin} ${id}`)).length} of ${all.length}`;
  };
  return `${kept('sample')} lessons from the sample and ${kept('user')} lessons by hand are still stored`;
}

async function play(name, { title, folders, settings, byHand = [], sent }, { dovecot, prefs, easyHam, arrivals }) {
  const sluice = await startSluice(settings);
  const auth = { user: name, pass: PASSWORD };
  const client = new ImapFlow({ host: '127.0.0.1', port: dovecot.port, auth, logger: false, doSTARTTLS: false });
  await client.connect();
  const player = new Player(name, client, sluice);
  let note;
  try {
    await player.fill(folders);
    if (prefs) sluice.command('prefs', 'import', '--user', player.user, prefs);
    await sluice.addAccount(name, dovecot.port);
    for (const label of new Set(byHand.map((mail) => mail.label))) {
      const paths = byHand.filter((mail) => mail.label === label).map(({ path }) => path);
      sluice.command('learn', '--user', player.user, `--${label}`, ...paths);
    }
    await player.settle();
    if (sent) {
      const before = await player.lessons();
      await player.send(easyHam.slice(-sent).map(withBytes));
      await player.settle();
      note = `After ${sent.toLocaleString('en-US')} sent messages, ${survivors(before, await player.lessons())}.`;
    }
    const { spam, ham } = await player.stored(({ lessons }) => lessons.count(player.user));
    const trials = await player.receive(arrivals);
    const rates = ['spam', 'unsure'].flatMap((fate) => ['spam', 'ham'].map((label) => flagged(trials, label, fate)));
    row(title, `${spam} spam, ${ham} good`, ...rates);
    return note;
  } finally {
    client.close();
    await sluice.stop();
  }
}

export async function mailboxes({ entries, prefs }, names) {
  const mixed = reshuffled(entries, 1).map(withBytes);
  const [good, spam] = ['ham', 'spam'].map((label) => mixed.filter((mail) => isFitting(mail) && mail.label === label));
  const easyHam = readIndex('public').filter(({ path }) => path.includes('easy-ham'));
  const mail = { good, spam, personal: easyHam.filter(isFitting).slice(0, PERSONAL).map(withBytes) };
  const arrivals = mixed.filter((entry) => !isFitting(entry));
  const abort = () => stopAll().then(() => process.exit(1));
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, abort);
  const notes = [];
  try {
    const world = { dovecot: await startDovecot(), prefs, easyHam, arrivals };
    heading('The mailbox at sign-in', 'Lessons', 'Spam moved', 'Good mail moved', 'Spam unsure', 'Good mail unsure');
    for (const [at, run] of names.flatMap((name) => SCENARIOS[name](mail)).entries())
      notes.push(await play(`user${at}`, run, world));
  } finally {
    for (const signal of ['SIGINT', 'SIGTERM']) process.off(signal, abort);
    await stopAll();
  }
  for (const note of notes.filter(Boolean)) console.log(`\n${note}`);
}
