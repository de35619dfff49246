// The results that a scan thread sends back: those of a scan, or a message's training data.

import type { Config } from '../../../core/config/config.ts';
import { autoLearnLabel } from '../../../core/learn/auto-learn.ts';
import { extractedOf, isIgnored } from '../../../core/learn/prediction.ts';
import { correspondentKeys, trainingExample } from '../../../core/learn/training-example.ts';
import { markUp } from '../../../core/markup/markup.ts';
import { removeMarkup } from '../../../core/markup/remove.ts';
import { reportText } from '../../../core/markup/report-safe.ts';
import { Message } from '../../../core/message/message.ts';
import { Scan, type ScanOptions } from '../../../core/scan/scan.ts';
import type { Verdict } from '../../../core/scan/verdict.ts';
import { lessonContext, score } from '../../../core/score.ts';
import { toMarked } from './marked.ts';
import type { ScanJob, Scanned, TrainingData } from './protocol.ts';
import { summarize } from './summary.ts';

export function resultOf(scan: Scan, verdict: Verdict, job: ScanJob, bytes: Uint8Array): Scanned {
  const { message, config } = scan;
  const label = job.autoLearn ? autoLearnLabel(scan, verdict) : undefined;
  return {
    verdict,
    summary: summarize(message),
    marked: job.markup ? toMarked(markUp(scan, verdict), bytes, message.rawBody.length) : undefined,
    report: job.report ? reportText(scan, verdict) : undefined,
    lesson: label && { label, example: trainingExample(message, config, extractedOf(scan).features) },
  };
}

/** Sluice's own markup is removed first, so that the learner does not learn from earlier verdicts. */
export async function extractExample(
  bytes: Uint8Array,
  config: Config,
  job: ScanJob,
  watch: Pick<ScanOptions, 'onRule' | 'deadline'>,
): Promise<TrainingData> {
  const message = new Message(removeMarkup(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength), config));
  // There is no DNS here: learning a large folder would exceed the quotas of the DNS lists.
  const scan = new Scan(message, config, { envelope: job.envelope, ...watch });
  const verdict = job.extract === 'context' ? await score(scan) : undefined;
  const context = verdict && (await lessonContext(scan, verdict));
  return {
    example: trainingExample(message, config, undefined, context),
    correspondents: correspondentKeys(message),
    ignored: isIgnored(scan),
    unfinished: verdict?.unfinished,
  };
}
