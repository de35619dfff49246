// Marked secrets and marked mail go through every listener, on good and bad paths, at the most talkative level.

import { expect, test } from 'vitest';
import { PASSWORD } from '../support/dovecot.ts';
import { ImapClient } from '../support/imap-client.ts';
import { startImapScript } from '../support/imap-script.ts';
import { mail, QUICK, startWorld } from '../support/mailbox.ts';
import { startNextHop } from '../support/next-hop.ts';
import { freePort } from '../support/ports.ts';
import { startSluice } from '../support/sluice.ts';
import { SmtpClient } from '../support/smtp-client.ts';
import { request, talk } from '../support/spamd-client.ts';
import { until } from '../support/until.ts';

const [SECRET, PRIVATE] = ['marked-secret', 'marked-private'];

/** As it is, and as it shows in base64 at each of the three offsets. */
const spellingsOf = (text: string) => [text, ...['', 'x', 'xx'].map((lead) => btoa(lead + text).slice(4, -4))];

test('the log is JSON lines, with no password, token, subject or body', async () => {
  const [world, hop] = await Promise.all([startWorld(), startNextHop({ offers: ['AUTH PLAIN LOGIN XOAUTH2'] })]);
  let logins = 0;
  // It lets the proxy's client in, and repeats the watcher's login back to it.
  const parrot = await startImapScript((command) =>
    /^LOGIN/.test(command) && ++logins > 1 ? `NO What is ${command}` : undefined,
  );
  const settings = `${QUICK}${['gateway', 'submission', 'spamd'].map((way) => `listen ${way} 127.0.0.1:0`).join('\n')}
    log_level debug
    next_hop ${hop.url}
    submission_upstream ${hop.url}
    imap_upstream imap://127.0.0.1:${parrot.port}
    redis_url redis://:${SECRET}@127.0.0.1:${await freePort()}
    oauth_client_secret ${SECRET}
    spamd_allow_tell 1
    scan_timeout 1
    body RUNAWAY /^(?:x+x+)+y/`;
  const sluice = await startSluice(settings, { home: world.home });
  const [good, spam] = ['good', 'spam'].map((kind) => mail(`${kind} ${PRIVATE}`));

  const gateway = await SmtpClient.connect(sluice.port());
  for (const data of [good, spam, `${good}\r\n${'x'.repeat(200)} xxy\r\n`]) await gateway.send({ data });
  await gateway.say(`${PRIVATE} is no command`);

  const submission = await SmtpClient.connect(sluice.port('submission'));
  const plain = (login: string) => `AUTH PLAIN ${btoa(`\0${login}\0${SECRET}`)}`;
  hop.answer = (step) => (step.startsWith('AUTH') ? `535 5.7.8 What is ${step}` : undefined);
  for (const line of [plain(SECRET), `AUTH XOAUTH2 ${btoa(`user=ann\x01auth=Bearer ${SECRET}\x01\x01`)}`])
    await submission.say(line);
  hop.reset();
  await submission.say(plain('ann'));
  await submission.send({ data: good });
  hop.answer = (step) =>
    step.startsWith('AUTH') ? `535 5.7.8 What is ${step}` : step.startsWith('MAIL') ? 'drop' : undefined;
  await submission.send({ data: good });

  const tell = request('TELL', spam, { User: 'ann', Set: 'local', 'Message-class': 'spam' });
  for (const bytes of [request('PROCESS', spam), tell, `${PRIVATE}\r\n`]) await talk(sluice.port('spamd'), bytes);

  await (await ImapClient.connect(sluice.port('imap'))).ok(`LOGIN ann ${SECRET}`);
  await sluice.waitFor(() => sluice.log().some(({ msg }) => msg === 'not watching'));
  await (await ImapClient.connect(sluice.port('imap'))).say(`LOGIN ${SECRET} ${SECRET}`);
  const user = await world.newUser();
  await user.add();
  await user.deliver(good, spam);
  await until(() => user.history().length === 2);
  await user.move('spam', 'Junk', 'INBOX');
  await until(() => user.corrections().length === 1);

  await sluice.reload(
    `${settings}\nnext_hop smtp://ann:${SECRET}@127.0.0.1\nredis_url rediss:/:${SECRET}@\nuser_scores_sql_password ${SECRET}`,
  );
  await sluice.stop();

  const { stderr } = sluice.output;
  const events = stderr
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line).msg);
  const reached = [
    'message',
    'sent',
    'told',
    'refused',
    'login failed',
    'IMAP login refused',
    'no verdict given',
    'correction',
  ];
  expect(events).toEqual(expect.arrayContaining([...reached, 'not reloaded: the old settings stay']));
  expect(stderr).toContain('RUNAWAY: did not finish');
  const marks = [SECRET, PRIVATE, PASSWORD].flatMap(spellingsOf);
  expect(stderr.split('\n').filter((line) => marks.some((mark) => line.includes(mark)))).toEqual([]);
});
