// The thread for long queries, and for reading messages and lists. Each job is handed a connection that only reads.

import { workerData } from 'node:worker_threads';
import type { Database } from 'better-sqlite3';
import { readContactFile } from '../../../core/address-files/contact-list.ts';
import { readListFile } from '../../../core/address-files/list-file.ts';
import { searchFullRows, searchRows } from '../../store/sqlite/activity.ts';
import { openForReading } from '../../store/sqlite/database.ts';
import { days, listedMail, readers, ruleHits, scores, topSenders } from '../../store/sqlite/reports.ts';
import { readUpload } from '../upload.ts';
import { answerWith } from './answer.ts';
import { previewOf } from './preview.ts';

function report(db: Database, user: string, count: number, timeZone: string) {
  const { since, ...daily } = days(db, user, count, timeZone);
  const period = { user, since };
  return { ...daily, scores: scores(db, period), senders: topSenders(db, period), ...ruleHits(db, period) };
}

const JOBS = {
  searchRows,
  searchFullRows,
  listedMail,
  readers,
  ruleHits,
  report,
  preview: (_db: Database, bytes: Uint8Array) => previewOf(bytes),
  readList: (_db: Database, bytes: Uint8Array) => readUpload(bytes, readListFile),
  readContacts: (_db: Database, bytes: Uint8Array) => readUpload(bytes, readContactFile),
};

export type Jobs = typeof JOBS;

const db = openForReading(workerData as string, 'history');
if (!db) throw new Error(`the database in ${workerData} is gone`);
answerWith(JOBS, db);
