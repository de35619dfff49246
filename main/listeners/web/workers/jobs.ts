// The thread for long queries, and for parsing messages and lists. Each job is handed a read-only database connection.

import { workerData } from 'node:worker_threads';
import { readContactFile } from '../../../../core/address-files/contact-list.ts';
import { readListFile } from '../../../../core/address-files/list-file.ts';
import { searchFullRows, searchRows } from '../../../store/sqlite/activity.ts';
import { openForReading } from '../../../store/sqlite/database.ts';
import { listedMail, messageCounts, report, ruleHits } from '../../../store/sqlite/reports.ts';
import { readUpload } from '../http/upload.ts';
import { answerWith } from './answer.ts';
import { previewOf } from './preview.ts';

const JOBS = {
  searchRows,
  searchFullRows,
  listedMail,
  messageCounts,
  ruleHits,
  report,
  preview: (_db: unknown, bytes: Uint8Array) => previewOf(bytes),
  readList: (_db: unknown, bytes: Uint8Array) => readUpload(bytes, readListFile),
  readContacts: (_db: unknown, bytes: Uint8Array) => readUpload(bytes, readContactFile),
};

export type Jobs = typeof JOBS;

const db = openForReading(workerData as string, 'history');
if (!db) throw new Error(`the database in ${workerData} is gone`);
answerWith(JOBS, db);
