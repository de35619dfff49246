// The answers to the commands that scan. Clients read them by position, so each protocol version keeps spamd's layout.

import { fixed, singleHits } from '../../../core/markup/hit-lines.ts';
import { withoutReport } from '../../../core/markup/markup.ts';
import { scoreText } from '../../../core/markup/verdict-tags.ts';
import { requiredScore } from '../../../core/settings/scores.ts';
import { onScanFailure } from '../../../core/settings/service.ts';
import type { ScanResult, ScanTarget } from '../../filter/filter.ts';
import type { Uses } from '../../filter/pipeline.ts';
import { markedBytes } from '../../filter/pool/marked.ts';
import type { Request } from './request.ts';
import { SpamdError, TRY_LATER } from './status.ts';

/**
 * The reply to HEADERS. The client appends its own copy of the body,
 * so this must end where it takes the body to start.
 */
function headersOnly(marked: Buffer, original: Buffer): Buffer {
  const starts = ['\n\n', '\r\n\r\n'].map((gap) => (original.includes(gap) ? original.indexOf(gap) + gap.length : NaN));
  const body = original.subarray(Math.min(original.length, ...starts.filter(Number.isFinite)));
  const unwrapped = withoutReport(marked);
  return unwrapped.subarray(0, unwrapped.length - body.length);
}

function contentOf({ verb, version, message }: Request, { verdict, marked, report, unscanned }: ScanResult): Buffer {
  if (verb === 'PROCESS' || verb === 'HEADERS') {
    const whole = marked ? markedBytes(marked, message) : message;
    return verb === 'PROCESS' ? whole : headersOnly(whole, message);
  }
  if (verb === 'SYMBOLS') {
    const names = singleHits(verdict?.hits ?? []).map(({ name }) => name);
    return Buffer.from(names.sort().join() + (version < 1.3 ? '\r\n' : ''));
  }
  const wanted = verb === 'REPORT' || (verb === 'REPORT_IFSPAM' && verdict?.spam);
  return Buffer.from(wanted ? (report ?? `Not scanned: ${unscanned}\n`) : '', 'latin1');
}

export async function verdictReply(
  parts: Uses<'filter' | 'history'>,
  request: Request,
  target: ScanTarget,
): Promise<Buffer> {
  const { verb, version, message } = request;
  const markup = verb === 'PROCESS' || verb === 'HEADERS';
  const wanted = { markup, report: verb.startsWith('REPORT') };
  const result = await parts.filter.scan(message, target, wanted);
  const { verdict } = result;
  const deferred = !verdict && parts.settings.get(onScanFailure) === 'defer';
  const client = target.envelope?.remote?.address;
  parts.history.record(result, { way: 'spamd', client, outcome: deferred ? 'deferred' : 'answered' });
  if (deferred) throw new SpamdError(TRY_LATER, `Not scanned: ${result.unscanned}`);

  const [yes, no] = verb === 'REPORT_IFSPAM' ? ['Yes', 'No'] : ['True', 'False'];
  const required = fixed(verdict?.required ?? parts.settings.get(requiredScore), 1);
  const spam = `Spam: ${verdict?.spam ? yes : no} ; ${verdict ? scoreText(verdict) : '0.0'} / ${required}\r\n`;
  const content = contentOf(request, result);
  const length = verb !== 'CHECK' && (markup || version >= 1.3) ? `Content-length: ${content.length}\r\n` : '';
  const head =
    verb === 'PROCESS' && version < 1.2
      ? 'SPAMD/1.0 0 EX_OK\r\n'
      : `SPAMD/1.1 0 EX_OK\r\n${length}${markup && version < 1.3 ? '' : spam}\r\n`;
  return Buffer.concat([Buffer.from(head), content]);
}
