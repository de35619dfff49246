// swaks and mutt send through submission to a real Postfix, which has Dovecot check the login.

import { join } from 'node:path';
import { expect, test } from 'vitest';
import { certificateFolder } from '../support/certificate.ts';
import { run } from '../support/daemon.ts';
import { PASSWORD, startDovecot } from '../support/dovecot.ts';
import { freePort } from '../support/ports.ts';
import { startPostfix } from '../support/postfix.ts';
import { scratch } from '../support/scratch.ts';
import { startSluice } from '../support/sluice.ts';
import { until } from '../support/until.ts';

const [ANN, BOB, NOBODY] = ['ann@example.org', 'bob@example.org', 'nobody@example.org'];
const [authPort, tls] = [await freePort(), await certificateFolder()];
const dovecot = await startDovecot({
  extra: `service auth {\ninet_listener {\naddress = 127.0.0.1\nport = ${authPort}\n}\n}`,
});
const postfix = await startPostfix({
  main: [
    'smtpd_sasl_auth_enable = yes',
    'smtpd_sasl_type = dovecot',
    `smtpd_sasl_path = inet:127.0.0.1:${authPort}`,
    'smtpd_relay_restrictions = permit_sasl_authenticated, reject',
    'smtpd_tls_security_level = encrypt',
    `smtpd_tls_chain_files = ${tls}/key.pem, ${tls}/cert.pem`,
    'virtual_mailbox_domains = example.org',
    `virtual_mailbox_maps = inline:{${ANN}=1,${BOB}=1}`,
    `virtual_transport = lmtp:inet:[127.0.0.1]:${dovecot.lmtpPort}`,
  ].join('\n'),
});
const sluice = await startSluice(
  `listen submission 127.0.0.1:0\nsubmission_upstream smtp://127.0.0.1:${postfix.port}`,
  {
    limited: true,
  },
);
const port = sluice.port('submission');

function swaks(to: string, password: string, body: string, mechanism = 'PLAIN') {
  const flags = `--server 127.0.0.1:${port} --helo client.test --tls --from ${ANN} --to ${to} --h-Message-Id <1@test>`;
  return run('swaks', [...flags.split(' '), '--auth', mechanism, '-au', ANN, '-ap', password, '--body', body]);
}

function mutt(to: string, password: string, body: string) {
  const home = scratch({
    muttrc: `
      set hostname=client.test from=${ANN} record="" ssl_force_tls ssl_verify_host=no
      set ssl_ca_certificates_file=${join(sluice.home, 'self-signed.pem')}
      set smtp_url="smtp://${encodeURIComponent(ANN)}@127.0.0.1:${port}" smtp_pass="${password}" smtp_authenticators=plain`,
  });
  return run('mutt', ['-n', '-F', join(home, 'muttrc'), '-s', 'Hello', to], {
    input: body,
    env: { HOME: home, LC_ALL: 'C' },
  });
}

test.each([
  ['swaks', swaks, /535 5\.7\.8 Error: authentication failed/],
  ['swaks with LOGIN', (...args: [string, string, string]) => swaks(...args, 'LOGIN'), /535 5\.7\.8/],
  ['mutt', mutt, /authentication failed/i],
])('%s sends, and hears of a wrong password and of a refused recipient', async (name, send, wrongPassword) => {
  expect(await send(BOB, PASSWORD, `Sent by ${name}.`)).toMatchObject({ status: 0 });
  const arrived = await until(() => dovecot.messages(BOB).find((text) => text.includes(`Sent by ${name}.`)));
  expect(arrived).toMatch(/\(Postfix\) with ESMTPSA/);
  expect(arrived).not.toMatch(/Sluice|X-Spam/);

  for (const [to, password, complaint] of [
    [BOB, 'wrong', wrongPassword],
    [NOBODY, PASSWORD, /550 5\.1\.1 <nobody@example\.org>.*User unknown/],
  ] as const) {
    const { status, stdout, stderr } = await send(to, password, 'Never sent.');
    expect([status === 0, stdout + stderr]).toEqual([false, expect.stringMatching(complaint)]);
  }
});
