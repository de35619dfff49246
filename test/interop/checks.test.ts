// The samples that our own tests rest on, judged by the real SpamAssassin.

import { expect, test } from 'vitest';
import { CHECK_SAMPLES } from '../support/check-samples.ts';
import { runSpamAssassin } from '../support/spamassassin-filter.ts';

const PLUGINS =
  'BodyEval VBounce FreeMail HeaderEval HTMLEval URIEval HTTPSMismatch ImageInfo WLBLEval WelcomeListSubject MIMEEval RelayEval';
const OF_BODY =
  /^(?:multipart|tvd|html|image|pixel|check_(?:blank|body|iframe|uri_trunc|https|for_http|for_mime|for_ascii|ma_|abundant|qp|mime|for_upper|base64|for_faraway_charset\())/;

test.each([...new Set(CHECK_SAMPLES.map(([, , , settings = '']) => settings))])('under %j', async (settings) => {
  const samples = CHECK_SAMPLES.filter(([, , , own = '']) => own === settings);
  const calls = samples.map(([call], index) => `${OF_BODY.test(call) ? 'body' : 'header'} R${index}_ eval:${call}`);
  const rules = `util_rb_tld com net de\nreport_safe 0\nfold_headers 0\nadd_header all Hits _TESTS_\n${settings}\n${calls.join('\n')}`;
  const cases = samples.flatMap(([call, hit, miss], index) => [
    { call, index, mail: hit, hits: true },
    ...(miss === '' ? [] : [{ call, index, mail: miss, hits: false }]),
  ]);
  const mails = cases.map(({ mail }, at) =>
    mail.replace(/^(?=Subject|From|To|Cc|Content|Date|Re[cp]|X-|Mess)/m, `X-Case: ${at}\n`),
  );
  const output = await runSpamAssassin(mails, { rules, plugins: PLUGINS });
  const found = new Map(
    [...output.matchAll(/^X-Spam-Hits: ([^\n]*).*?^X-Case: (\d+)/gms)].map(([, hits, at]) => [Number(at), hits]),
  );
  expect(found.size).toBe(cases.length);
  const wrong = cases.filter(({ index, hits }, at) => found.get(at).includes(`R${index}_`) !== hits);
  expect(wrong.map(({ call, hits }) => `${call} ${hits ? 'should hit' : 'should miss'}`)).toEqual(
    // In SpamAssassin 4.0.1 this one does not hit.
    settings === 'ok_locales en' ? ['html_charset_faraway() should hit'] : [],
  );
});
