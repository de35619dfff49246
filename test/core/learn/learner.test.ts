import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { misrankedShare } from '../../../core/learn/accuracy.ts';
import { autoLearnLabel } from '../../../core/learn/auto-learn.ts';
import { extractFeatures } from '../../../core/learn/features.ts';
import { packFeatures, unpackLesson } from '../../../core/learn/packing.ts';
import { correspondentKeys, trainingExample } from '../../../core/learn/training-example.ts';
import { interleaved, MODELS, ModelInTraining } from '../../../core/learn/user-model.ts';
import { splitWords } from '../../../core/learn/words.ts';
import { expandTags } from '../../../core/markup/tags.ts';
import { Message } from '../../../core/message/message.ts';
import { score } from '../../../core/score.ts';
import { undisguised } from '../../../core/text/confusables.ts';
import { letter, madeUp } from '../../support/made-up-mail.ts';
import { problemsOf, scanOf } from '../../support/scan-of.ts';

const messageOf = (mail) => new Message(Buffer.from(mail));
const featuresOf = (mail, ignored = []) => extractFeatures(messageOf(mail), new Set(ignored)).features;
const chance = (userModel, mail) => userModel.model.predict(featuresOf(mail)).probability;
const teach = (userModel, mail, label, origin = 'user', time = 1) =>
  userModel.learn(featuresOf(mail), { label, origin, time });

function trained(count = 20, make = madeUp) {
  const userModel = new ModelInTraining();
  for (let serial = 0; serial < count; serial++)
    for (const label of ['ham', 'spam']) teach(userModel, make(label, serial), label);
  return userModel;
}

const known = trained();
const BAYES = `bayes_min_ham_num 20\nbayes_min_spam_num 20
  body BAYES_HIGH eval:check_bayes('0.9', '1.0')\ntflags BAYES_HIGH learn\nscore BAYES_HIGH 0 0 6 6\n`;
const scanWith = (mail, lines = '', userModel = known, more = {}) =>
  scanOf(mail, BAYES + lines, {
    services: new Map([[MODELS, { modelOf: () => userModel, hasSent: () => false, ...more }]]),
    user: 'ann@example.org',
  });
const hitsOf = async (scan) => (await score(scan)).hits.map(({ name }) => name);

describe('the model', () => {
  test('is unsure before any lesson, and sure of new mail after a few', () => {
    expect(chance(new ModelInTraining(), madeUp('spam', 99))).toBe(0.5);
    expect(chance(known, madeUp('spam', 99))).toBeGreaterThan(0.95);
    expect(chance(known, madeUp('ham', 99))).toBeLessThan(0.05);
  });

  test("a user's starts from the site's, and leaves it as it was", () => {
    const user = new ModelInTraining(known);
    const mail = madeUp('spam', 99);
    const before = chance(known, mail);
    expect(chance(user, mail)).toBe(before);
    teach(user, mail, 'ham');
    expect(chance(user, mail)).toBeLessThan(before);
    expect(chance(known, mail)).toBe(before);
  });

  test('tells Japanese texts apart, which have no spaces', () => {
    const texts = {
      spam: 'お客様のアカウントは停止されました至急カード情報を確認してください',
      ham: '明日の会議の資料を送りますので午後までに目を通しておいてください',
    };
    const make = (label, serial) => letter({ body: texts[label].slice(serial, serial + 20) });
    const userModel = trained(10, make);
    expect(chance(userModel, letter({ body: '至急アカウントを確認' }))).toBeGreaterThan(0.6);
    expect(chance(userModel, letter({ body: '会議の資料を午後まで' }))).toBeLessThan(0.4);
  });

  test('is not talked round by good words that are hidden, or put in an unseen alternative', () => {
    const [spam, good] = ['spam', 'ham'].map((label) => madeUp(label, 99).split('\n\n')[1]);
    const hidden = madeUp('spam', 99, {
      type: 'text/html',
      body: `${spam}<div style="font-size:0">${good.repeat(9)}</div>`,
    });
    const body = `--b\n\n${good.repeat(9)}\n--b\nContent-Type: text/html\n\n${spam}\n--b--`;
    expect(chance(known, hidden)).toBeGreaterThan(0.9);
    expect(chance(known, madeUp('spam', 99, { type: 'multipart/alternative; boundary=b', body }))).toBeGreaterThan(0.9);
  });

  test('knows the next copy of a message that a person judged, by the newest word on it', () => {
    const userModel = new ModelInTraining();
    const copy = madeUp('spam', 5).replace('spam5@', 'other@').replace(/\n$/, ' and one more\n');
    teach(userModel, madeUp('spam', 5), 'spam', 'sample');
    expect(userModel.nearDuplicateLabel(featuresOf(copy))).toBeUndefined();
    teach(userModel, madeUp('spam', 5), 'ham', 'user', 9);
    teach(userModel, madeUp('spam', 5), 'spam', 'user', 2);
    expect(userModel.nearDuplicateLabel(featuresOf(copy))).toBe('ham');
    expect(userModel.nearDuplicateLabel(featuresOf(madeUp('spam', 6)))).toBeUndefined();
  });

  test("a forgery of a good message's text does not inherit its verdict", () => {
    const userModel = new ModelInTraining();
    const signed =
      'DKIM-Signature: d=bank.example\nList-Unsubscribe: <https://bank.example/u>\nX-Mailer: Bank Mailer 2';
    teach(userModel, madeUp('ham', 1, { from: 'Bank <service@bank.example>', headers: signed }), 'ham');
    expect(
      userModel.nearDuplicateLabel(featuresOf(madeUp('ham', 1, { from: 'Bank <x9@elsewhere.test>' }))),
    ).toBeUndefined();
  });

  test('lessons given a folder at a time are mixed, each side in its own order', () => {
    const lessons = ['h1', 'h2', 'h3', 'h4', 's1', 's2'].map((name) => ({
      name,
      label: name[0] === 'h' ? 'ham' : 'spam',
    }));
    expect(interleaved(lessons).map(({ name }) => name)).toEqual(['h1', 's1', 'h2', 'h3', 's2', 'h4']);
  });
});

describe('features', () => {
  test.each(['ＶＩＡＧＲＡ', '𝐯𝐢𝐚𝐠𝐫𝐚', 'vi\u200bag\u00adra', 'vіаgrа', 'v.i.a.g.r.a', 'v1agra', 'vïàgrä'])(
    '%s reads as the plain word',
    (word) => {
      expect(splitWords(undisguised(word), 9).text).toBe('viagra ');
    },
  );

  test('a Russian word stays Russian', () => expect(undisguised('Сорок')).toBe('сорок'));

  test("other filters' marks, and the mailbox's, change neither the features nor the identity", () => {
    const mail = madeUp('spam', 1, { subject: 'cheap pills' });
    const added =
      'X-Spam-Flag: YES\nX-Bogosity: Spam\nX-Rspamd-Score: 9\nStatus: RO\nX-Keywords: $Junk\nX-UID: 7\nDelivered-To: trap@example.org\nAuthentication-Results: mx; spf=fail\n';
    const filed = (added + mail.replace('Subject: ', 'Subject: *****SPAM***** ')).replaceAll('\n', '\r\n');
    const { config } = scanOf('');
    expect(trainingExample(messageOf(filed), config)).toEqual(trainingExample(messageOf(mail), config));
    expect(trainingExample(messageOf(madeUp('spam', 2)), config).id).not.toBe(
      trainingExample(messageOf(mail), config).id,
    );
  });

  test("the day a message came, and the recipient's own server, are not features", () => {
    const on = (date, server) =>
      letter({ headers: `Received: from a.example (a.example [203.0.113.5]) by ${server}; ${date}\nDate: ${date}` });
    expect(featuresOf(on('Mon, 15 Jan 2024 10:00:00 +0000', 'mx1.example.org'))).toEqual(
      featuresOf(on('Fri, 19 Jun 2026 21:30:09 +0000', 'trap.example.com')),
    );
  });

  test('bayes_ignore_header keeps a header out', async () => {
    const tagged = letter({ headers: 'X-Upstream: bad' });
    expect(trainingExample(messageOf(tagged), scanOf('').config)).not.toEqual(
      trainingExample(messageOf(letter()), scanOf('').config),
    );
    const { config } = scanOf('', 'bayes_ignore_header X-Upstream');
    expect(trainingExample(messageOf(tagged), config)).toEqual(trainingExample(messageOf(letter()), config));
  });

  test('any message packs, and unpacks to the same features; damaged bytes give none', () => {
    const mail = fc.tuple(
      fc.constantFrom('text/plain', 'text/html'),
      fc.string({ unit: 'grapheme' }),
      fc.string({ unit: 'binary', maxLength: 300 }),
    );
    fc.assert(
      fc.property(mail, ([type, subject, body]) => {
        const features = featuresOf(letter({ type, subject, body }));
        const packed = packFeatures(features);
        expect(unpackLesson(packed).features).toEqual(features.map((view) => view.toSorted()));
        expect(unpackLesson(packed.subarray(0, -1))).toBeUndefined();
      }),
    );
  });

  // Stored lessons are these hashes. A change here needs a new version in packing.ts, and a way to read the old one.
  test('are the same as in the lessons that users have stored', () => {
    const { id, features } = trainingExample(messageOf(madeUp('ham', 1)), scanOf('').config);
    expect([
      id,
      features.length,
      features.reduce((sum, byte) => (sum * 31 + byte) % 1_000_003, 0),
    ]).toMatchInlineSnapshot(`
      [
        "bcc8ba0f72ab5b64a9ccbdb859bf3a69",
        738,
        196010,
      ]
    `);
  });
});

describe('in a scan', () => {
  test('the verdict has the probability and what moved it most', async () => {
    const { learner, hits, score: points } = await score(scanWith(madeUp('spam', 99)));
    expect(points).toBe(6);
    expect(learner.reasons[0].weight).toBeGreaterThan(0);
    const words = madeUp('spam', 99).split('\n\n')[1].split(' ');
    expect(learner.reasons.filter(({ feature, weight }) => weight > 0 && words.includes(feature))).not.toEqual([]);
    expect(hits[0].details[0]).toBe(`score: ${learner.probability.toFixed(4)}`);
  });

  test.each([
    'use_bayes 0',
    'use_learner 0',
    'use_bayes_rules 0',
    'bayes_min_ham_num 21',
    'bayes_min_spam_num 21',
    'bayes_ignore_from deals@*',
    'bayes_ignore_to ann@example.org',
  ])('%s takes away its say', async (line) =>
    expect(await score(scanWith(madeUp('spam', 99), line))).toMatchObject({ hits: [], learner: undefined }),
  );

  test('lessons that cannot be read are a fault, and the rules still run', async () => {
    const modelOf = () => {
      throw new Error('disk I/O error');
    };
    const verdict = await score(scanWith(letter(), 'body ANY /Friday/', known, { modelOf }));
    expect(verdict).toMatchObject({ score: 1, faults: ['the learner: disk I/O error'] });
  });

  test('the tags', async () => {
    const scan = scanWith(madeUp('spam', 99));
    const verdict = await score(scan);
    const tag = (template) => expandTags(template, scan, verdict);
    expect(tag('_BAYES_')).toBe(verdict.learner.probability.toFixed(4));
    expect(tag('_SPAMMYTOKENS(2)_').split(', ')).toEqual(
      verdict.learner.reasons.slice(0, 2).map(({ feature }) => feature),
    );
    expect(tag('_SPAMMYTOKENS(1,compact)_')).toMatch(/^0\.9\d\d-[\d+]--\w/);
    expect(tag('_SPAMMYTOKENS(1,long)_')).toMatch(/^0\.9\d\d-\d+--0h-\d+s--\?d--\w/);
    const [all, seen, spammy, hammy] = tag('_BAYESTC_ _BAYESTCLEARNED_ _BAYESTCSPAMMY_ _BAYESTCHAMMY_')
      .split(' ')
      .map(Number);
    expect(spammy).toBeGreaterThan(hammy);
    expect(tag('_TOKENSUMMARY_')).toBe(
      `Tokens: new, ${all - seen}; hammy, ${hammy}; neutral, ${seen - hammy - spammy}; spammy, ${spammy}.`,
    );
  });

  test.each(
    `bayes_use_hapaxes bayes_journal_max_size bayes_expiry_max_db_size bayes_auto_expire bayes_learn_to_journal bayes_path bayes_file_mode
    bayes_store_module bayes_sql_dsn bayes_sql_username bayes_sql_password bayes_sql_username_authorized bayes_token_ttl`.split(
      /\s+/,
    ),
  )('lint says what stands in for %s', (name) => {
    expect(problemsOf(`${name} 1`)).toEqual([
      expect.stringMatching(new RegExp(`^${name} has no effect in Sluice\\. \\w.{20}`)),
    ]);
  });
});

describe('auto-learning', () => {
  const RULES = 'header HEAD From =~ /@/\nbody TEXT /\\w/\n';
  async function labelFor(lines, mail = letter(), userModel = new ModelInTraining()) {
    const scan = scanWith(mail, RULES + lines, userModel);
    return autoLearnLabel(scan, await score(scan));
  }

  test.each([
    ['score HEAD 6\nscore TEXT 6', 'spam'],
    ['score HEAD 6\nscore TEXT 5.9', undefined],
    ['score HEAD 4\nscore TEXT 4\nbayes_auto_learn_threshold_spam 8', 'spam'],
    ['score HEAD 2\nscore TEXT 20', undefined],
    ['score HEAD 2\nscore TEXT 20\ntflags TEXT autolearn_force', 'spam'],
    ['score HEAD 0.01\nscore TEXT 0.01\nmeta BOTH HEAD && TEXT\nscore BOTH 12', 'spam'],
    ['score HEAD 50\nscore TEXT 50\ntflags HEAD userconf', undefined],
    ['score HEAD 50\nscore TEXT 50\ntflags TEXT noautolearn', undefined],
    ['score HEAD 50\nscore TEXT 50\nrequired_score 200', undefined],
    ['score HEAD 50\nscore TEXT 50\nbayes_auto_learn 0', undefined],
    ['score HEAD -1\nscore TEXT 1', 'ham'],
    ['score HEAD -1\nscore TEXT 1\nbayes_auto_learn_threshold_nonspam -1', undefined],
    ['score HEAD -1\nscore TEXT 1\nbayes_ignore_from *@example.net', undefined],
    ['score HEAD -1\nshortcircuit HEAD on', undefined],
  ])('%j gives %s', async (lines, label) => expect(await labelFor(lines)).toBe(label));

  test('never goes against the learner, nor counts its points', async () => {
    expect(await labelFor('score HEAD 9\nscore TEXT 9', madeUp('ham', 99), known)).toBeUndefined();
    expect(await labelFor('score HEAD -9\nscore TEXT 1', madeUp('spam', 99), known)).toBeUndefined();
    expect(await labelFor('score HEAD 4\nscore TEXT 4', madeUp('spam', 99), known)).toBeUndefined();
  });

  test('bayes_auto_learn_on_error leaves out what the learner is sure of', async () => {
    const [sure, seasoned] = [madeUp('spam', 3), trained(150)];
    expect(await labelFor('score HEAD 9\nscore TEXT 9', sure, seasoned)).toBe('spam');
    expect(await labelFor('score HEAD 9\nscore TEXT 9\nbayes_auto_learn_on_error 1', sure, seasoned)).toBeUndefined();
  });
});

describe('correspondents', () => {
  const sent = letter({
    from: 'ann@example.org',
    to: 'Bo <BO@example.net>, ann@example.org',
    headers: 'Cc: cy@example.net\nMessage-ID: <sent-1@example.org>',
  });
  const keys = correspondentKeys(messageOf(sent));
  const trust = (draft) =>
    hitsOf(
      scanWith(
        letter(draft),
        'header KNOWN eval:check_correspondent()\nheader REPLY eval:check_reply_to_own()',
        new ModelInTraining(),
        { hasSent: (_user, key) => keys.includes(key) },
      ),
    );
  const failed =
    'Authentication-Results: mx.example.org; dmarc=fail header.from=example.net\nReceived: from a.example (a.example [8.8.4.4]) by mx.example.org; 5 Jan 2026 10:00:00 +0000';

  test('are those written to, not the writer, and nobody for an automatic reply', () => {
    expect(keys).toEqual(['bo@example.net', 'cy@example.net', '<sent-1@example.org>']);
    expect(correspondentKeys(messageOf(`Auto-Submitted: auto-replied\n${sent}`))).toEqual([]);
  });

  test.each([
    'Auto-Submitted: auto-generated',
    'Auto-Submitted: Auto-Notified; owner-email="a@example.org"',
    'Auto-Submitted: no\nAuto-Submitted: auto-replied',
  ])('are nobody for mail with %j, whether the header or the envelope names them', (field) => {
    expect(correspondentKeys(messageOf(`${field}\n${sent}`))).toEqual([]);
    expect(correspondentKeys(messageOf(`${field}\n${sent}`), ['bo@example.net'])).toEqual([]);
  });

  test('are nobody for a read receipt, and the usual ones for "Auto-Submitted: no"', () => {
    const receipt = 'To: bo@example.net\nContent-Type: multipart/report; report-type=disposition-notification\n\n';
    expect(correspondentKeys(messageOf(receipt))).toEqual([]);
    expect(correspondentKeys(messageOf(`Auto-Submitted: no\n${sent}`))).toEqual(keys);
  });

  test('they, and replies, are trusted unless the sender is forged', async () => {
    expect(await trust({ from: 'Bo@example.net' })).toEqual(['KNOWN']);
    expect(await trust({ headers: 'In-Reply-To: <sent-1@example.org>' })).toEqual(['REPLY']);
    expect(await trust({ from: '"bo@example.net" <x@example.com>' })).toEqual([]);
    expect(await trust({ from: 'bo@example.net', headers: `${failed}\nReferences: <sent-1@example.org>` })).toEqual([]);
  });
});

test('1−ROCA is the share of misranked pairs', () => {
  const ratings = fc.array(fc.nat(5), { minLength: 1, maxLength: 12 });
  fc.assert(
    fc.property(ratings, ratings, (ham, spam) => {
      const pairs = ham.flatMap((good) => spam.map((bad) => (good > bad ? 1 : good === bad ? 0.5 : 0)));
      const rated = [
        ...ham.map((rating) => ({ label: 'ham', rating })),
        ...spam.map((rating) => ({ label: 'spam', rating })),
      ];
      expect(misrankedShare(rated)).toBeCloseTo(pairs.reduce((sum, wrong) => sum + wrong) / pairs.length);
    }),
  );
});
