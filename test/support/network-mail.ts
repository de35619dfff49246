// Made-up mail for network checks, and a key to sign it with.

import { generateKeyPairSync } from 'node:crypto';
import { dkimSign } from 'mailauth/lib/dkim/sign.js';

/** Mail as it stands after the site's own server took it from the first of `ips`. */
export function mailFrom({
  ips = ['203.0.113.5'],
  helo = 'out.sender.org',
  sender = 'bob@sender.org',
  from = sender,
  top = '',
  header = '',
  body = 'Hello',
} = {}): string {
  const received = ips.map(
    (ip) =>
      `Received: from ${helo} (unknown [${ip}]) by mx.example.org with ESMTP id abc; Mon, 2 Mar 2026 10:00:00 +0000\n`,
  );
  return `Return-Path: <${sender}>\n${top}${received.join('')}${header}From: ${from}\nTo: ann@example.org\nSubject: A note\n\n${body}\n`;
}

export function newSigner() {
  const pair = generateKeyPairSync('rsa', { modulusLength: 1024 });
  const privateKey = pair.privateKey.export({ type: 'pkcs8', format: 'pem' });
  return {
    privateKey,
    /** The zone line that publishes the key for `domain`. */
    record: (domain: string): string =>
      `s._domainkey.${domain} TXT v=DKIM1; p=${pair.publicKey.export({ type: 'spki', format: 'der' }).toString('base64')}`,
    async sign(mail: string, signingDomain: string, options = {}): Promise<string> {
      const { signatures } = await dkimSign(mail, {
        ...options,
        signatureData: [{ signingDomain, selector: 's', privateKey, ...options }],
      });
      return mail.replace(/^From: /m, `${signatures.replaceAll('\r', '')}From: `);
    },
  };
}
