// The set-ups of docs/gateway.md, with swaks, a real Postfix and a real Dovecot.

import { describe, expect, test } from 'vitest';
import { run } from '../support/daemon.ts';
import { startDovecot } from '../support/dovecot.ts';
import { freePort } from '../support/ports.ts';
import { startPostfix } from '../support/postfix.ts';
import { startSluice } from '../support/sluice.ts';
import { until } from '../support/until.ts';

const [ANN, BOB, FULL] = ['ann@example.org', 'bob@example.org', 'full@example.org'];
const dovecot = await startDovecot({
  users: { [ANN]: {}, [BOB]: {}, [FULL]: { fields: 'userdb_quota_rule=*:bytes=1' } },
  extra: 'mail_plugins = quota\nplugin {\nquota = maildir\nquota_grace = 0\n}',
});
const TO_DOVECOT = `virtual_mailbox_domains = example.org\nvirtual_transport = lmtp:inet:[127.0.0.1]:${dovecot.lmtpPort}`;
const SETTINGS = `
  body TEST_BAIT /test bait/
  score TEST_BAIT 50
  fold_headers 0
  add_header all Outside _RELAYSUNTRUSTED_`;

function swaks(port: number, to: string[], body: string, ...more: string[]) {
  const names = [
    '--helo',
    'client.example.net',
    '--from',
    'carol@example.net',
    '--h-Message-Id',
    `<${Math.random()}@example.net>`,
  ];
  return run('swaks', ['--server', `127.0.0.1:${port}`, ...names, '--to', to.join(), '--body', body, ...more]);
}
const copies = (user: string, text: string) => dovecot.messages(user).filter((message) => message.includes(text));

async function verdicts(text: string) {
  await until(() => copies(ANN, text).length > 0 && copies(BOB, text).length > 0);
  return [ANN, BOB].flatMap((user) => copies(user, text).map((copy) => /^X-Spam-Status: (\w+)/m.exec(copy)?.[1]));
}

describe('in front of Dovecot', async () => {
  const sluice = await startSluice(`${SETTINGS}\nnext_hop lmtp://127.0.0.1:${dovecot.lmtpPort}`);
  await sluice.prefs(BOB, 'required_score 100');

  test.each([
    ['gateway', '--tls'],
    ['gateway', '--pipeline'],
    ['lmtp', '--protocol=LMTP'],
  ])('swaks delivers to the %s listener with %s, and two recipients get different verdicts', async (way, flag) => {
    const body = `test bait by swaks ${flag}`;
    expect(await swaks(sluice.port(way), [ANN, BOB], body, flag)).toMatchObject({ status: 0 });
    expect(await verdicts(body)).toEqual(['Yes', 'No']);
  });

  test('a sending Postfix bounces only the recipient whose mailbox is full, and the other has one copy', async () => {
    const postfix = await startPostfix({
      main: `transport_maps = inline:{example.org=smtp:[127.0.0.1]:${sluice.port()}}`,
    });
    await swaks(postfix.port, [ANN, FULL], 'one is full');
    await until(async () => {
      await postfix.flush();
      return /to=<ann@.*status=sent/.test(postfix.log()) && /to=<full@.*status=bounced.*Quota/.test(postfix.log());
    });
    expect(copies(ANN, 'one is full')).toHaveLength(1);
  });
});

describe('as the content filter of Postfix', async () => {
  const back = await freePort();
  const sluice = await startSluice(`${SETTINGS}\nnext_hop smtp://127.0.0.1:${back}\nxforward_hosts 127.0.0.1`);
  await sluice.prefs(BOB, 'required_score 100');
  const postfix = await startPostfix({
    main: `${TO_DOVECOT}\ncontent_filter = sluice:[127.0.0.1]:${sluice.port()}\nsmtpd_authorized_xclient_hosts = 127.0.0.1`,
    master: [
      'sluice unix - - n - 10 smtp -o smtp_send_xforward_command=yes',
      `127.0.0.1:${back} inet n - n - - smtpd -o content_filter= -o smtpd_authorized_xforward_hosts=127.0.0.1`,
      '  -o receive_override_options=no_address_mappings,no_header_body_checks,no_milters',
    ].join('\n'),
  });

  test('two recipients get different verdicts, and the outside client is counted once', async () => {
    const outside = ['--xclient-addr', '198.18.0.7', '--xclient-name', 'far.example'];
    expect(await swaks(postfix.port, [ANN, BOB], 'test bait by filter', ...outside)).toMatchObject({ status: 0 });
    expect(await verdicts('test bait by filter')).toEqual(['Yes', 'No']);
    expect(/^X-Spam-Outside:.*/m.exec(copies(ANN, 'test bait by filter')[0])?.[0].match(/ip=\S+/g)).toEqual([
      'ip=198.18.0.7',
    ]);
    await until(() => postfix.log().includes('orig_client=far.example[198.18.0.7]'));
    await until(async () => (await sluice.history())[0]?.client === '198.18.0.7');
  });

  test('mail waits in the queue while Sluice is down', async () => {
    const port = sluice.port();
    await sluice.stop();
    await swaks(postfix.port, [ANN, BOB], 'test bait while down');
    await until(() => /status=deferred/.test(postfix.log()));
    await startSluice(`${SETTINGS}\nlisten gateway ${port}\nnext_hop smtp://127.0.0.1:${back}`, { home: sluice.home });
    await postfix.flush();
    expect(await verdicts('test bait while down')).toEqual(['Yes', 'No']);
  });
});

test('in front of Postfix, its refusals reach the sender, and its trust in Sluice opens no relay', async () => {
  const postfix = await startPostfix({ main: `${TO_DOVECOT}\nvirtual_mailbox_maps = inline:{${ANN}=1,${BOB}=1}` });
  const sluice = await startSluice(`${SETTINGS}\nnext_hop smtp://127.0.0.1:${postfix.port}\nlocal_domains example.org`);
  const { stdout } = await swaks(
    sluice.port(),
    [ANN, 'nobody@example.org', 'far@example.net', BOB],
    'test bait in front',
  );
  expect(stdout).toMatch(/550 5\.1\.1 <nobody@example\.org>.*User unknown.*550 5\.7\.1 Relaying denied/s);
  expect(await verdicts('test bait in front')).toEqual(['Yes', 'Yes']);
});

test('between Postfix and Dovecot, over LMTP', async () => {
  const sluice = await startSluice(`${SETTINGS}\nnext_hop lmtp:${dovecot.lmtpSocket}`);
  const postfix = await startPostfix({ main: TO_DOVECOT.replace(/\d+$/, String(sluice.port('lmtp'))) });
  await swaks(postfix.port, [ANN, FULL, BOB], 'test bait between');
  expect(await verdicts('test bait between')).toEqual(['Yes', 'Yes']);
  await until(() => /to=<full@.*status=bounced.*Quota/.test(postfix.log()));
});
