// The thread for prefs that are being edited. Checking a long text can take many seconds, and mail must not wait.

import { workerData } from 'node:worker_threads';
import { buildSite, type SiteSnapshot } from '../../../site/site.ts';
import { readDraft } from '../prefs/draft.ts';
import { rescoredImpact } from '../prefs/rescore.ts';
import { rulesUnder } from '../prefs/rule-list.ts';
import { answerWith } from './answer.ts';

const JOBS = { readDraft, rescoredImpact, rulesUnder };

export type DraftJobs = typeof JOBS;

answerWith(JOBS, buildSite(workerData as SiteSnapshot).config);
