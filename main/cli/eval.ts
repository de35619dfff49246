// `sluice eval`: measures accuracy on a labelled corpus. Each message is scored and then learned, in a model kept in
// memory.

import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Command } from 'commander';
import { misrankedShare } from '../../core/learn/accuracy.ts';
import type { Label } from '../../core/learn/lesson.ts';
import { extractedOf } from '../../core/learn/prediction.ts';
import { MODELS, ModelInTraining, type ModelSource } from '../../core/learn/user-model.ts';
import { Message } from '../../core/message/message.ts';
import { Scan } from '../../core/scan/scan.ts';
import { lessonContext, score } from '../../core/score.ts';
import { useBayes } from '../../core/settings/learner.ts';
import { networkOptions } from '../dns/scan-options.ts';
import { UserError } from '../program/user-error.ts';
import { eachMail, listedPath, readTextFile } from './parts/mail-input.ts';
import { Progress } from './parts/progress.ts';
import { verdictRecord } from './parts/report.ts';
import { type SetupOptions, setUp, withScanFlags } from './parts/setup.ts';
import { jsonLine, plural, printable, warnAndFail } from './parts/terminal.ts';

interface Options extends SetupOptions {
  readonly index: string;
  readonly json?: boolean;
  readonly subrules?: boolean;
}

interface Trial {
  readonly label: Label;
  readonly spam: boolean;
  readonly unsure?: boolean;
  readonly rating: number;
}

/** A relative path is looked for beside the index first. */
function readIndex(file: string) {
  const entries = readTextFile(file)
    .split('\n')
    .flatMap((line, index) => {
      if (/^\s*(?:#|$)/.test(line)) return [];
      const [, label, rest] = /^\s*(spam|ham)\s+(\S.*)$/i.exec(line) ?? [];
      if (!label || !rest)
        throw new UserError(
          printable(`${file}:${index + 1}: expected "spam PATH" or "ham PATH", not "${line.slice(0, 60)}"`),
        );
      const written = listedPath(rest);
      const beside = resolve(dirname(file), written);
      return {
        label: label.toLowerCase() as Label,
        written,
        path: existsSync(beside) ? beside : written,
        single: true,
      };
    });
  if (entries.length === 0) throw new UserError(`${file} lists no messages`);
  return entries;
}

function summary(trials: readonly Trial[], withLearner: boolean): string {
  const share = (label: Label, counts: (trial: Trial) => boolean | undefined): string => {
    const all = trials.filter((trial) => trial.label === label);
    const some = all.filter(counts).length;
    return `${some} of ${all.length}${all.length > 0 ? ` (${((100 * some) / all.length).toFixed(2)}%)` : ''}`;
  };
  const misranked = misrankedShare(trials);
  return [
    `${plural(trials.length, 'message')}${withLearner ? ', each scored before it was learned' : ''}`,
    `Spam caught:        ${share('spam', ({ spam }) => spam)}`,
    `Good mail flagged:  ${share('ham', ({ spam }) => spam)}`,
    `Spam taken as good: ${share('spam', ({ spam, unsure }) => !spam && !unsure)}`,
    `Good mail doubted:  ${share('ham', ({ unsure }) => unsure)}`,
    ...(withLearner && !Number.isNaN(misranked) ? [`Learner's 1-ROCA:   ${(100 * misranked).toFixed(4)}%`] : []),
  ].join('\n');
}

async function run(options: Options, command: Command): Promise<void> {
  const entries = readIndex(options.index);
  const setup = await setUp(options, command);
  const withLearner = setup.config.get(useBayes);
  const userModel = new ModelInTraining();
  const models: ModelSource = { modelOf: () => userModel, hasSent: () => false };
  const progress = new Progress();
  const trials: Trial[] = [];
  let next = 0;
  for await (const mail of eachMail(entries, progress)) {
    const { label, written } = entries[next++] as (typeof entries)[number];
    if ('error' in mail) {
      progress.clear();
      warnAndFail(`${written} was left out: ${mail.error}`);
      continue;
    }
    const { network, services = [] } = await networkOptions(setup.users.settings.config);
    const scan = new Scan(new Message(mail.bytes), setup.config, {
      network,
      services: new Map([...services, [MODELS, models]]),
    });
    const verdict = await score(scan);
    const features = withLearner ? extractedOf(scan).features : undefined;
    // The verdict has no probability until the learner has had its minimum of training, so the model is asked directly.
    const probability = features ? (verdict.learner ?? userModel.model.predict(features)).probability : 0.5;
    if (features) userModel.learn(features, { label, origin: 'user', time: next }, await lessonContext(scan, verdict));
    trials.push({ label, spam: verdict.spam, unsure: verdict.unsure, rating: probability });
    if (options.json)
      console.log(jsonLine({ ...verdictRecord(written, verdict, options.subrules), label, probability }));
  }
  progress.clear();
  (options.json ? console.error : console.log)(summary(trials, withLearner));
}

export function register(program: Command): void {
  withScanFlags(program.command('eval'))
    .description('measure accuracy: score each message, and only then learn it, in throwaway state')
    .requiredOption('--index <file>', 'one "spam PATH" or "ham PATH" a line')
    .option('--json', 'one JSON object a line')
    .option('--subrules', 'also list the __ rules that hit')
    .action(run);
}
