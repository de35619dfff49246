// What the side thread can be asked. Each job is handed a connection that only reads.

import type { Database } from 'better-sqlite3';
import { readContactFile } from '../../../core/limits/contact-list.ts';
import { readListFile } from '../../../core/list-file.ts';
import { searchFullRows, searchRows } from '../../store/sqlite/activity.ts';
import { days, listedMail, readers, ruleHits, scores, topSenders } from '../../store/sqlite/reports.ts';
import { readUpload } from '../upload.ts';
import { previewOf } from './preview.ts';

function report(db: Database, user: string, count: number, timeZone: string) {
  const { since, ...daily } = days(db, user, count, timeZone);
  const period = { user, since };
  return { ...daily, scores: scores(db, period), senders: topSenders(db, period), ...ruleHits(db, period) };
}

export const JOBS = {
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
export type Answer = { readonly result: unknown } | { readonly cause: string; readonly byUser: boolean };
