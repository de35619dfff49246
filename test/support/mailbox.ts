// A real Dovecot with many users, a home folder for Sluice, and the user's side of each mailbox.

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { Config } from '../../core/config/config.ts';
import { addAccount, findAccount, removeAccount } from '../../main/mailbox/setup/accounts.ts';
import { Settings } from '../../main/site/site.ts';
import { openDatabase } from '../../main/store/sqlite/database.ts';
import { openStore } from '../../main/store/store.ts';
import { stopAtEnd } from './cleanup.ts';
import { PASSWORD, startDovecot } from './dovecot.ts';
import { ImapClient } from './imap-client.ts';
import { scratch } from './scratch.ts';
import { SmtpClient } from './smtp-client.ts';
import { startTap } from './tap.ts';
import { until } from './until.ts';

const GTUBE = 'XJS*C4JDBQADN1.NSBN3*2IDNEN*GTUBE-STANDARD-ANTI-UBE-TEST-EMAIL*C.34X';
const BASE = 'IMAP4rev1 SASL-IR ID ENABLE NAMESPACE UNSELECT CHILDREN';

/** Dovecot's own has both. The last is also without LITERAL+, CONDSTORE and SPECIAL-USE, as such old servers are. */
export const SERVERS = {
  'MOVE and UIDPLUS': '',
  'UIDPLUS only': `imap_capability = ${BASE} IDLE LITERAL+ CONDSTORE SPECIAL-USE UIDPLUS`,
  'MOVE only': `imap_capability = ${BASE} IDLE LITERAL+ SPECIAL-USE MOVE`,
  'neither MOVE nor UIDPLUS': `imap_capability = ${BASE} IDLE`,
};

let serial = 0;

/** A message that tests know by its subject. It is spam if that starts with "spam". */
export function mail(subject: string, { headers = '', body = `A few words on ${subject}.` } = {}): string {
  const id = `<${process.pid}.${++serial}@example.net>`;
  const top = `${headers}From: Carol <carol@example.net>\nTo: ann@example.org\nSubject: ${subject}\nMessage-ID: ${id}`;
  const text = `${top}\nDate: ${new Date().toUTCString()}\n\n${body}\n${subject.startsWith('spam') ? `${GTUBE}\n` : ''}`;
  return text.replaceAll('\n', '\r\n');
}

/** From the disk, so that looking changes nothing. */
function stored(maildir: string) {
  const files = ['new', 'cur'].flatMap((part) =>
    existsSync(join(maildir, part)) ? readdirSync(join(maildir, part)).map((name) => join(maildir, part, name)) : [],
  );
  try {
    return files.map((file) => {
      const text = readFileSync(file, 'latin1');
      return { file, text, subject: /^Subject: (.*)/m.exec(text)?.[1], deleted: /:2,.*T/.test(file) };
    });
  } catch (error) {
    // It was renamed under us.
    if (error.code === 'ENOENT') return stored(maildir);
    throw error;
  }
}

export async function startWorld({ extra = '', users = {} } = {}) {
  const names = Array.from({ length: 60 }, (_, index) => `u${index}@example.org`);
  const dovecot = await startDovecot({
    users: { ...Object.fromEntries(names.map((name) => [name, {}])), ...users },
    extra: `mail_plugins = quota\nplugin {\nquota = count:User\nquota_vsizes = yes\n}\n${extra}`,
  });
  const home = scratch();
  const store = await openStore(home);
  // A second connection, for the rows that no part of the store gives.
  const db = openDatabase(home);
  stopAtEnd(() => store.close().then(() => db.close()));

  async function newUser({ folders = ['Junk', 'Trash', 'Sent', 'Archive'], name = names.shift() } = {}) {
    const imap = await ImapClient.logIn(dovecot.imapPort, name);
    for (const folder of folders) await imap.ok(`CREATE "${folder}"`);
    const tap = await startTap(dovecot.imapPort);
    const files = (folder: string) => stored(dovecot.maildir(name, folder === 'INBOX' ? '' : folder));
    const live = (folder: string) => files(folder).filter(({ deleted }) => !deleted);

    const user = {
      name,
      /** The user's own client, straight to the server. */
      imap,
      /** Sluice reaches the account through this. */
      tap,
      files,
      /** The subjects there, but for those flagged \Deleted. */
      in: (folder: string) =>
        live(folder)
          .map(({ subject }) => subject)
          .sort(),
      async deliver(...subjects: string[]) {
        const lmtp = await SmtpClient.connect(dovecot.lmtpPort, { lmtp: true });
        for (const subject of subjects) {
          const reply = await lmtp.send({ to: name, data: subject.includes('\n') ? subject : mail(subject) });
          if (!reply.startsWith('250')) throw new Error(reply);
        }
        lmtp.close();
      },
      /** Selects the folder. */
      async uid(folder: string, subject: string) {
        await imap.ok(`SELECT "${folder}"`);
        return Number(
          /^\* SEARCH (\d+)/m.exec((await imap.ok(`UID SEARCH UNDELETED SUBJECT "${subject}"`)).join('\n'))[1],
        );
      },
      // Dovecot obeys MOVE even where it does not advertise it.
      move: async (subject: string, from: string, to: string) =>
        imap.ok(`UID MOVE ${await user.uid(from, subject)} "${to}"`),
      flag: async (subject: string, folder: string, change: string) =>
        imap.ok(`UID STORE ${await user.uid(folder, subject)} ${change[0]}FLAGS (${change.slice(1)})`),
      async flags(subject: string, folder: string) {
        const lines = await imap.ok(`UID FETCH ${await user.uid(folder, subject)} FLAGS`);
        return /FLAGS \((.*?)\)/
          .exec(lines.join())[1]
          .split(' ')
          .filter((flag) => flag && flag !== '\\Recent');
      },
      /** As `sluice account add` does it, but without a process of its own. It leaves the sample to the service. */
      async add(changes = {}) {
        const imapServer = { host: '127.0.0.1', port: tap.port, implicitTls: false };
        const parts = { settings: new Settings(home, { config: new Config() }), store, log: pino({ level: 'silent' }) };
        await addAccount(
          parts,
          { address: name, login: name, imap: imapServer, watch: true, ...changes },
          { password: PASSWORD },
        );
      },
      remove: () => removeAccount(store, findAccount(store, name)),
      state: () => findAccount(store, name).state,
      /** Oldest first, as `outcome subject`. */
      history: () =>
        store.history
          .list({ user: name, limit: 1000 })
          .map(({ outcome, subject }) => `${outcome} ${subject}`)
          .reverse(),
      /** Oldest first, as `label subject`. */
      corrections: () =>
        store.corrections
          .list(name, 1000)
          .map(({ label, subject }) => `${label} ${subject}`)
          .reverse(),
      /** As `origin label`. */
      lessons: () =>
        db.prepare("SELECT origin || ' ' || label FROM lessons WHERE user = ? ORDER BY 1").pluck().all(name),
      /** Waits until Sluice has been through the inbox and Junk, from start to end, since now. */
      async settled() {
        const from = tap.sent.length;
        await until(() => tap.sent.slice(from).split(/EXAMINE "?Sent/).length > 3, 'three rounds of the watcher');
      },
    };
    return user;
  }
  return { dovecot, home, store, db, newUser };
}

export type World = Awaited<ReturnType<typeof startWorld>>;
export type User = Awaited<ReturnType<World['newUser']>>;

/** Quick rounds, and no lessons but those that a test is about. */
export const QUICK = 'listen imap 127.0.0.1:0\nimap_poll_interval 0.2\nbayes_auto_learn 0\nscan_threads 1\n';
