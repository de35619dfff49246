import fc from 'fast-check';
import PostalMime from 'postal-mime';
import { describe, expect, test } from 'vitest';
import { VERSION } from '../../../core/config/version.ts';
import { markUnscanned, markUp } from '../../../core/markup/markup.ts';
import { removeMarkup } from '../../../core/markup/remove.ts';
import { problemsOf, scanOf } from '../../support/scan-of.ts';

const hit = (name, score, more = {}) => ({
  name,
  score,
  kind: 'body',
  times: 1,
  description: 'Says so',
  details: [],
  ...more,
});
const SPAM = { spam: true, score: 7.26, required: 5, hits: [hit('OFFER', 7.26)], subrules: [] };
const HAM = { spam: false, score: 0, required: 5, hits: [], subrules: [] };
const MAIL = 'From: Bob <bob@example.net>\nTo: ann@example.org\nSubject: An offer\n for you\n\nHello\n';

const marked = (mail, lines = '', verdict = SPAM) => markUp(scanOf(mail, lines), verdict).toString('latin1');
const removed = (mail, lines = '') =>
  removeMarkup(Buffer.from(mail, 'latin1'), scanOf('', lines).config).toString('latin1');
const names = (mail) => [...mail.split('\n\n')[0].matchAll(/^([^\s:]+):/gm)].map((match) => match[1]);

describe('added headers', () => {
  test('by default go on top, and nothing else changes', () => {
    expect(marked(MAIL, 'report_hostname mx.example.org').replace(/\(\d{4}-\d\d-\d\d\)/, '(date)')).toBe(
      `X-Spam-Checker-Version: Sluice ${VERSION} (date) on mx.example.org\nX-Spam-Flag: YES\nX-Spam-Level: *******\n` +
        `X-Spam-Status: Yes, score=7.3 required=5.0 tests=OFFER autolearn=disabled\n\tversion=${VERSION}\n${MAIL}`,
    );
    expect(names(marked(MAIL, '', HAM))).not.toContain('X-Spam-Flag');
  });

  test('say that mail is unsure, which no sender can say, and come off again', () => {
    const unsure = { ...HAM, unsure: true, score: 3 };
    expect(marked(MAIL, '', unsure)).toContain('\nX-Spam-Unsure: YES\n');
    expect(removed(marked(MAIL, '', unsure))).toBe(MAIL);
    expect(names(marked(`X-Spam-Unsure: YES\n${MAIL}`, '', HAM))).not.toContain('X-Spam-Unsure');
    expect(names(marked(MAIL, 'clear_headers', unsure))).toContain('X-Spam-Unsure');
    expect(names(marked(MAIL, 'remove_header ham Unsure', unsure))).not.toContain('X-Spam-Unsure');
    expect(marked(MAIL, 'add_header all Doubt _UNSURE(some,none)_', unsure)).toContain('X-Spam-Doubt: some\n');
    expect(marked(MAIL, 'add_header all Doubt _UNSURE_')).toContain('X-Spam-Doubt: No\n');
  });

  test('follow the mbox line and Return-Path', () => {
    expect(marked(`From bob Mon Mar  2\nReturn-Path: <bob@example.net>\n${MAIL}`)).toMatch(
      /^From bob .*\nReturn-Path: .*\nX-Spam-Checker/,
    );
  });

  test('are added, replaced, removed and cleared, but Checker-Version stays', () => {
    const lines =
      'clear_headers\nadd_header all A 1\nadd_header spam B 2\nadd_header all a 3\nadd_header ham C 4\nremove_header ham a\nremove_header all Checker-Version';
    expect(marked('\n', lines)).toMatch(/^X-Spam-Checker-Version: .*\nX-Spam-B: 2\nX-Spam-a: 3\n\n$/);
    expect(names(marked('\n', lines, HAM))).toEqual(['X-Spam-Checker-Version', 'X-Spam-C']);
    expect(problemsOf('add_header all Checker-Version x', 'user')).toEqual([expect.stringContaining('cannot change')]);
  });

  test('take \\n, \\t and \\\\', () => {
    expect(marked('\n', String.raw`add_header all A a\nb\tc\\d\qe\n\n f`)).toContain('X-Spam-A: a\n\tb\tc\\de\n\tf\n');
  });

  test('include the report only when a line says report_safe 0', () => {
    expect(marked(MAIL, 'report_safe 0')).toContain('X-Spam-Report: \n\t*  7.3 OFFER BODY: Says so\n');
    expect(marked(MAIL, 'report_safe 0\nreport_wrap_width 24')).toContain('BODY: Says\n\t*      so\n');
    expect(marked(MAIL, 'report_safe 0\nremove_header spam Report')).not.toContain('X-Spam-Report');
  });

  test('stay on one line under fold_headers 0', () => {
    expect(marked(MAIL, 'fold_headers 0\nversion_tag My-rules')).toContain(`disabled version=${VERSION}-my_rules\n`);
  });

  test('replace those that came with the mail, even below a line that looks like a boundary', () => {
    const forged = 'X-Spam-Flag: NO\nx-spam-status : No,\n\tscore=-9\n--x\nX-Spam-Prev-Subject: other\n';
    expect(marked(forged + MAIL)).toBe(marked(`--x\n${MAIL}`));
    expect(marked(`${MAIL}X-Spam-Flag: NO\n`)).toMatch(/Hello\nX-Spam-Flag: NO\n$/);
  });

  test('hold any text from mail as short ASCII lines that start no header', () => {
    const piece = fc.constantFrom(
      '\n',
      '\r',
      '\r\n',
      '\0',
      ' ',
      'Bcc: x',
      '\xc3\xa9',
      '\xff',
      'y'.repeat(700),
      ' '.repeat(700),
      '_SCORE_',
    );
    fc.assert(
      fc.property(fc.array(piece), fc.constantFrom(0, 1), (pieces, fold) => {
        const lines = `clear_headers\nadd_header all A _X_\nfold_headers ${fold}\nrewrite_header subject _X_\nrewrite_header from _X_`;
        const scan = scanOf(MAIL, lines);
        scan.tags.set('X', () => pieces.join(''));
        const [header] = markUp(scan, SPAM).toString('latin1').split('\n\nHello');
        for (const line of header.split('\n')) {
          expect(line).toMatch(/^(?:(?:X-Spam-[\w-]+|From|To|Subject):|[ \t]+[!-~])[\t -~]*$/);
          expect(line.length).toBeLessThanOrEqual(998);
        }
        expect(header).not.toContain('7.3');
      }),
    );
  });

  test('say why a message was not scanned', () => {
    const { message, config } = scanOf(`X-Spam-Flag: YES\n${MAIL}`);
    const text = markUnscanned(message, config, 'took too long\nBcc: x').toString();
    expect(text).toContain('X-Spam-Status: No, unscanned\nX-Spam-Unscanned: took too long\n\tBcc: x\nFrom:');
    expect(removed(text)).toBe(MAIL);
  });

  test('leave a message with no header, or one that starts with a fold, readable', () => {
    expect(marked(' just text\nmore\n')).toMatch(/\n\n just text\nmore\n$/);
    expect(marked(` stray\n${MAIL}`)).toMatch(/^ stray\nX-Spam-Checker/);
  });

  test.each([
    ['add_header some A b', 'spam, ham, all'],
    ['add_header all A/B c', 'header name'],
    ['add_header all A', 'the text of X-Spam-A'],
    ['rewrite_header cc x', 'subject, from, to'],
    ['report_safe 3', '0, 1, 2'],
    ['report_charset klingon', 'a charset'],
  ])('refuse %s', (line, cause) => expect(problemsOf(line)).toEqual([expect.stringContaining(cause)]));
});

describe('rewrite_header', () => {
  test('tags spam only', () => {
    const lines =
      'rewrite_header Subject [SPAM _SCORE_]\nrewrite_header from (x)\nrewrite_header to y\nrewrite_header to';
    expect(marked(MAIL, lines)).toContain(
      'From: ([x]) Bob <bob@example.net>\nTo: ann@example.org\nSubject: [SPAM 7.3] An offer\n for you\n' +
        'X-Spam-Prev-From: Bob <bob@example.net>\nX-Spam-Prev-Subject: An offer\n for you\n\n',
    );
    expect(marked(MAIL, lines, HAM).endsWith(MAIL)).toBe(true);
  });

  test('makes a Subject where there is none, and does not tag one twice', () => {
    expect(marked('To: a@b\n\n', 'rewrite_header subject [S]')).toContain('To: a@b\nSubject: [S] \n');
    expect(marked('Subject: [S] x\n\n', 'rewrite_header subject [S]')).toContain('\nSubject: [S] x\n');
  });

  test('reads right when both tag and Subject are outside ASCII', async () => {
    const text = marked('Subject: =?utf-8?Q?Gr=C3=BC=C3=9Fe?=\n\nx\n', 'rewrite_header subject [Спам] ещё');
    expect((await PostalMime.parse(text)).subject).toBe('[Спам] ещё Grüße');
  });

  test('adds the subjprefix of a rule that hit, to good mail too', () => {
    const lines = 'rewrite_header subject [S]\nsubjprefix OFFER [V]\nsubjprefix OTHER [O]';
    expect(marked(MAIL, lines)).toContain('\nSubject: [S] [V] An offer');
    expect(marked(MAIL, lines, { ...SPAM, spam: false })).toContain('\nSubject: [V] An offer');
  });
});

describe('report_safe', () => {
  test.each([
    [1, 'message/rfc822'],
    [2, 'text/plain'],
  ])('%d attaches spam as %s', async (level, type) => {
    const lines = `report_safe ${level}\nreport_safe_copy_headers X-Keep Content-Type X-Spam-Flag\nreport_contact help@example.org`;
    const mail = `X-Keep: 1\nX-Drop: 1\nX-Spam-Flag: NO\nContent-Type: text/html\n${MAIL}`;
    const text = marked(mail, lines);
    expect(names(text).filter((name) => !name.startsWith('X-Spam-'))).toEqual(
      'Received From To Subject X-Keep MIME-Version Content-Type'.split(' '),
    );
    expect(text.split('\n\n')[0]).not.toContain('X-Spam-Flag: NO');
    const parsed = await PostalMime.parse(text);
    expect(parsed.text).toMatch(/takes this message for spam.*help@example.org.* 7\.3 OFFER .*more than plain text/s);
    expect(parsed.attachments.map(({ mimeType }) => mimeType)).toEqual([type]);
    expect(marked(MAIL, lines, HAM).endsWith(MAIL)).toBe(true);
  });

  test('uses the templates and the charset', () => {
    const lines =
      'report_safe 1\nclear_report_template\nreport "  Grüße"\nreport _SCORE_\nclear_unsafe_report_template\nunsafe_report Careful\nreport_charset ISO-8859-1';
    expect(marked(MAIL, lines)).toMatch(/charset=ISO-8859-1\n.*\n.*\n\n {2}Gr\xfc\xdfe\n7.3\n\n/);
    expect(marked(`Content-Type: text/html\n${MAIL}`, lines)).toContain('\n7.3\nCareful\n');
  });
});

describe('removal', () => {
  const piece = fc.constantFrom(
    ...['\n', '\n', '\r\n', '\r', ' ', '\t', 'text', '\xff', '--', ':', '(nonexistent)', '[S] ', 'z'.repeat(990)],
    ...['Subject:', 'subject: ', 'From: ', 'From x\n', 'To :', 'Return-Path: <>', '=?utf-8?Q?a?='],
  );
  const settings = fc.subarray([
    'report_safe 0',
    'report_safe 1',
    'fold_headers 0',
    'rewrite_header subject [S]',
    'rewrite_header from é',
    'rewrite_header to _SCORE_',
    'subjprefix OFFER [V]',
  ]);

  test('gives back the bytes', () => {
    fc.assert(
      fc.property(fc.array(piece, { maxLength: 14, size: 'max' }), settings, fc.boolean(), (pieces, lines, spam) => {
        const mail = pieces.join('');
        expect(removed(marked(mail, lines.join('\n'), { ...SPAM, spam }), lines.join('\n'))).toBe(mail);
      }),
      { numRuns: 1500 },
    );
  });

  test.each(['', 'report_safe 0\nrewrite_header subject x', 'report_safe 1'])(
    'keeps CRLF throughout with "%s"',
    (lines) => {
      expect(marked(MAIL.replaceAll('\n', '\r\n'), lines)).not.toMatch(/(?<!\r)\n|\r(?!\n)/);
    },
  );

  test('finds a report under the headers of its delivery', () => {
    expect(removed(`Delivered-To: ann\nReceived: by imap\n${marked(MAIL, 'report_safe 1')}`)).toBe(MAIL);
  });

  test("does not open a sender's imitation of a report", () => {
    const imitation = marked(MAIL, 'report_safe 1');
    expect(removed(marked(imitation, '', HAM))).toContain('x-spam-type=original');
  });

  test('takes the tag off a Subject that another program rewrote', () => {
    const mail = 'X-Spam-Flag: YES\nSubject: **SPAM (12.0)** Hi\n\n';
    expect(removed(mail, 'rewrite_header subject **SPAM (_SCORE_)**')).toBe('Subject: Hi\n\n');
  });
});
