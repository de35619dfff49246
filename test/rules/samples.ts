// For each shipped rule that a `test` line cannot try, a message that it must hit and one like it that it must not.

import type { Draft } from '../support/made-up-mail.ts';

const DATE = '5 Jan 2026 10:00:00 +0000';
export const via = (client: string) => `Received: from ${client} by mx.example.org (Postfix) with ESMTP id 1; ${DATE}`;
export const auth = (result: string, domain: string, client = `mail.${domain} (mail.${domain} [8.8.4.4])`) =>
  `Authentication-Results: mx.example.org; dmarc=${result} header.from=${domain}\n${via(client)}\nDKIM-Signature: d=${domain}`;
export const BULK = 'List-Unsubscribe: <https://example.net/u>';
const LIST = 'List-Post: <mailto:list@example.net>';
const SIGNED = 'DKIM-Signature: d=example.net';

const html = (body: string, more: Draft = {}): Draft => ({ type: 'text/html; charset=utf-8', body, ...more });
const link = (target: string, text = 'here') => html(`<a href="${target}">${text}</a>`);
const text = (body: string, more: Draft = {}): Draft => ({ body, ...more });
const from = (sender: string, headers = ''): Draft => ({ from: sender, headers });
const parts = (type: string, ...bodies: string[]): Draft => ({
  type: `multipart/${type}; boundary=b`,
  body: `${bodies.map((body) => `--b\n${body}\n`).join('')}--b--`,
});

function attached(name: string, content = 'x', words = 'Attached.'): Draft {
  const head = `Content-Type: application/octet-stream\nContent-Transfer-Encoding: base64\nContent-Disposition: attachment; filename${name}`;
  return parts(
    'mixed',
    `Content-Type: text/plain\n\n${words}`,
    `${head}\n\n${Buffer.from(content, 'latin1').toString('base64')}`,
  );
}

/** Just a central directory. */
const zip = (name: string, flags = '\0') =>
  `PK\x01\x02\0\0\0\0${flags}${'\0'.repeat(19)}${String.fromCharCode(name.length)}${'\0'.repeat(17)}${name}`;
const prose = Array.from({ length: 60 }, (_, at) => `word${'abcdefgh'[at % 8]}${'ijklmnop'[at >> 3]}`).join(' ');
const SPIED = 'I hacked your device and recorded you.';
const URL = ' https://elsewhere.example.com/go';

export const SAMPLES: Record<string, [hit: Draft, miss: Draft]> = {
  AUTH_FAILED: [{ headers: auth('fail', 'example.net') }, { headers: `${auth('fail', 'example.net')}\n${LIST}` }],
  BRAND_FORGED: [from('a@paypal.com', auth('fail', 'paypal.com')), from('a@paypal.com', auth('pass', 'paypal.com'))],
  BRAND_GENUINE: [
    from('a@mail.paypal.co.uk', auth('pass', 'paypal.co.uk')),
    from('a@icloud.com', auth('pass', 'icloud.com')),
  ],
  BRAND_IN_NAME: [from('PayPaI Service <a@example.net>'), from('PayPal Service <a@paypal.de>')],
  LOOKALIKE_SENDER: [from('a@rnicrosoft.com'), from('a@microsoft.com')],
  OWN_NAME: [
    { from: '"Lee, Ann" <a@gmail.com>', to: 'Ann Lee <ann@example.org>' },
    { from: 'Ann Lee <ann.lee@example.org>', to: 'Ann Lee <ann@example.org>' },
  ],
  OWN_DOMAIN_IN_NAME: [from('"example.org helpdesk" <a@example.net>'), from('"example.org helpdesk" <it@example.org>')],
  OTHER_ADDRESS_IN_NAME: [
    from('"boss@example.com" <a@example.net>'),
    from('"boss@example.com" <a@example.net>', 'Reply-To: boss@example.com'),
  ],
  REPLY_TO_FREEMAIL: [
    { headers: 'Reply-To: agent7@gmail.com' },
    { headers: `${auth('pass', 'example.net')}\n${BULK}\nReply-To: club7@gmail.com` },
  ],
  REPLY_TO_OTHER_FREEMAIL: [
    from('one@gmail.com', 'Reply-To: two@yahoo.com'),
    from('one@gmail.com', 'Reply-To: one@gmail.com'),
  ],
  SENDER_CHEAP_SUFFIX: [from('a@deals.example.click'), from('a@click.example.net')],
  SENDER_TRIAL_TENANT: [from('a@x1.onmicrosoft.com'), from('a@microsoft.com')],
  SENDER_RANDOM: [from('xK9qTz4LmWv@example.net'), from('MaryMcDonald@example.net')],
  RELAY_NAMELESS: [
    { headers: via('a.example (unknown [8.8.4.4])') },
    { headers: via('a.example (unknown [192.168.1.4])') },
  ],
  RELAY_RENTED: [
    { headers: via('a.example.net (8-8-4-4.rent.example.com [8.8.4.4])') },
    { headers: via('a.example.net (a.example.net [8.8.4.4])') },
  ],
  RELAY_RENAMED: [
    { headers: via('mx.example.net (x.example.com [8.8.4.4])') },
    { headers: via('mx.example.com (x.example.com [8.8.4.4])') },
  ],
  RELAY_NAMELESS_SIGNED: [
    { headers: `${via('a.example (unknown [8.8.4.4])')}\n${SIGNED}` },
    { headers: via('a.example (unknown [8.8.4.4])') },
  ],
  FREEMAIL_UNSIGNED: [
    from('a1@gmail.com', via('a.example (a.example [8.8.4.4])')),
    from('a1@gmail.com', auth('pass', 'gmail.com')),
  ],
  RELAY_FALSE_ADDRESS: [
    { headers: via('9.9.9.9 (a.example [8.8.4.4])') },
    { headers: via('8.8.4.4 (a.example [8.8.4.4])') },
  ],
  STYLED_NAME: [from('𝐁𝐚𝐧𝐤 <a@example.net>'), from('Bänk 🎄 <a@example.net>')],
  STYLED_SUBJECT: [{ subject: '𝗬𝗼𝘂𝗿 order' }, { subject: 'Solve for 𝑥' }],
  INVISIBLE_IN_HEADER: [{ subject: 'Y\u200bo\u200bur order' }, { subject: 'Family 👨\u200d👩\u200d👧 می\u200cخواهم' }],
  INVISIBLE_IN_TEXT: [
    text([...'pleaseconfirmyouraccount'].join('\u200c')),
    text(`Preview ${'\u200c\u00a0'.repeat(80)}`),
  ],
  MIXED_SCRIPT_HEADER: [{ subject: 'Your аccount' }, { subject: 'Ваш заказ iPhone' }],
  MIXED_SCRIPT_TEXT: [
    text('plеase cоnfirm yоur accоunt tоday'),
    text('Пожалуйста, подтвердите ваш заказ на example.net'),
  ],
  SWAPPED_LETTERS: [{ subject: 'Your pIan has changed' }, { subject: 'McIntosh on LinkedIn, OpenAI and userId' }],
  PADDED_HEADER: [{ subject: 'Offer                 x1' }, { subject: 'Offer  x1' }],
  RANDOM_TAG: [{ subject: 'For you #xkQ7zp' }, { subject: 'Order #12345678' }],
  HIDDEN_WORDS: [
    html(`Buy<p style="color:#fff">${prose}</p>`),
    html(`<td bgcolor="#000"><p style="color:#fff">${prose}</p></td><div style="display:none">${prose}</div>`),
  ],
  DECOY_TEXT: [
    parts('alternative', `\n${prose}`, 'Content-Type: text/html\n\nBuy now'),
    parts('alternative', `\n${prose}`, `Content-Type: text/html\n\n${prose}`),
  ],
  IMAGE_ONLY: [
    link('https://example.net/', '<img src="a.png">'),
    link('https://example.net/', `<img src="a.png">${prose}`),
  ],
  LOOKALIKE_LINK: [link('https://netflix-billing.com/'), link('https://help.netflix.com/')],
  LINK_POSES_AS_BRAND: [link('https://example.com/', 'www.paypal.com'), link('https://paypal.com/x', 'www.paypal.com')],
  LINK_MISLABELLED: [
    link('https://example.com/', 'https://example.net/a'),
    link('https://go.example.net/', 'https://example.net/a'),
  ],
  LINK_MASKED: [link('https://bank.example.net@example.com/'), link('https://example.com/@bank.example.net')],
  LINK_NUMERIC: [link('http://8.8.4.4/x'), link('http://192.168.1.1/')],
  LINK_JUMBLED: [link('hTTps://example.net/'), link('https://www.MyShop.example.net/aBCd')],
  LINK_ADDRESSED: [link('https://example.com/#ann@example.org'), link('https://example.com/u?e=ann@example.org')],
  LINKS_CHEAP_SUFFIX: [link('https://example.cfd/'), link('https://cfd.example.net/')],
  LINKS_FREE_HOSTING: [link('https://x.pages.dev/'), text(`https://x.pages.dev/ ${URL}1 ${URL}2`)],
  LINKS_SHORTENED: [link('https://bit.ly/x'), link('https://rabbit.ly/x')],
  FORM_FOR_SECRETS: [
    text('Your account is suspended: https://forms.gle/x'),
    text('Pick a date for dinner: https://forms.gle/x'),
  ],
  LINKS_UNENCRYPTED: [
    text('http://example.net/', { headers: SIGNED }),
    text('http://example.net/', { headers: `${auth('pass', 'example.net')}\n${BULK}` }),
  ],
  ONE_BOX_SENDER: [
    text('https://example.net/', { headers: `${via('a.example.net (unknown [8.8.4.4])')}\n${SIGNED}` }),
    text('https://example.net/', { headers: auth('pass', 'example.net') }),
  ],
  BULK_ONE_LINK: [text(URL, { headers: BULK }), text(`${URL} ${URL}/unsubscribe`, { headers: BULK })],
  ATTACHED_PROGRAM: [attached('="a.zip"', zip('scan.vbs')), attached('="a.zip"', zip('scan.pdf'))],
  ATTACHED_FALSE_TYPE: [attached("*=utf-8''bill.pdf%20.html"), attached('="bill.v2.pdf"')],
  ATTACHED_MACROS: [attached('="a.xlsm"'), attached('="a.xlsx"')],
  ATTACHED_SCRIPTED_PAGE: [
    attached('="a.svg"', '<script>location=atob("eA")</script>'),
    attached('="a.html"', '<p>Invoice</p>'),
  ],
  ATTACHED_LOCKED_ZIP: [
    attached('="a.zip"', zip('a.doc', '\x01'), 'Password: 1234'),
    attached('="a.zip"', zip('a.doc', '\x01')),
  ],
  PRIZE_BAIT: [
    text('You’ve been selected!'),
    text('You have been selected!', from('a@costco.com', auth('pass', 'costco.com'))),
  ],
  SURVEY_BAIT: [text('Take our survey for a gift'), text('Take our survey')],
  BRAND_GIVEAWAY: [
    { subject: 'Your Costco reward expires today' },
    { subject: 'Your Costco reward expires today', from: 'a@costco.com' },
  ],
  ACCOUNT_THREAT: [
    text(`Verify your account${URL}`),
    text('Verify your account https://example.net/v', { headers: auth('pass', 'example.net') }),
  ],
  MAILBOX_THREAT: [text(`Your mailbox is full${URL}`), text('Your mailbox is full https://example.net/mail')],
  PARCEL_BAIT: [text(`Your parcel is on hold${URL}`), text(`Your parcel is on its way${URL}`)],
  SHARED_FILE_BAIT: [
    text('Bo shared a document', from('DocuSign <a@example.net>')),
    text('Bo shared a document', from('DocuSign <a@docusign.net>')),
  ],
  CALLBACK_INVOICE: [
    text('$399 was charged. To cancel call (800) 555-0100', from('a1@gmail.com')),
    text(`$399 was charged. To cancel call (800) 555-0100${URL}`),
  ],
  FREEMAIL_BILL: [
    { ...attached('="a.pdf"'), from: 'a1@gmail.com', subject: 'Your order' },
    { ...attached('="a.pdf"'), subject: 'Your order' },
  ],
  EXTORTION: [text(`${SPIED} Pay in bitcoin.`), text('Bitcoin fell today.')],
  EXTORTION_WALLET: [text(`${SPIED} bc1${'q'.repeat(38)}`), text(`My wallet: bc1${'q'.repeat(38)}`)],
  WALLET_BAIT: [text(`Confirm your recovery phrase${URL}`), text('Never share your recovery phrase')],
  ADVANCE_FEE: [text('Dear friend, stand as next of kin to $9,500,000'), text('The city budget is $9,500,000')],
  COLD_PROPOSITION: [
    text('Dear Sir, I have a business proposal'),
    text('Dear Sir, I have a business proposal', { headers: 'In-Reply-To: <a@example.org>' }),
  ],
  MIRACLE_CURE: [text('This weird trick ends joint pain'), text('Your appointment about joint pain')],
  DATE_IN_FUTURE: [
    { headers: `${via('a.example (a.example [8.8.4.4])')}\nDate: 6 Jan 2026 10:00:00 +0000` },
    { headers: `${via('a.example (a.example [8.8.4.4])')}\nDate: 5 Jan 2026 19:00:00 +0900` },
  ],
  DATE_LONG_PAST: [
    { headers: `${via('a.example (a.example [8.8.4.4])')}\nDate: 5 Jan 2025 10:00:00 +0000` },
    { headers: `${via('a.example (a.example [8.8.4.4])')}\nDate: 3 Jan 2026 10:00:00 +0000` },
  ],
  MESSAGE_ID_FORGED: [
    { headers: 'Message-ID: <000011111111$22222222$33333333@pc>' },
    { headers: 'Message-ID: <000001dc7e2a$22222222$33333333@pc>' },
  ],
  NO_RECIPIENT: [{ to: 'undisclosed-recipients:;' }, { to: 'team: ann@example.org;' }],
  RECIPIENTS_FROM_A_LIST: [
    { to: 'an1@a.example, an2@b.example, an3@c.example, an4@d.example, an5@e.example' },
    { to: 'an@a.example, bo@a.example, cy@a.example, di@a.example, ed@a.example' },
  ],
  GREETS_BY_MAILBOX: [{ subject: 'ann, read this' }, { subject: 'Ann, lunch?' }],
  SUBJECT_SHOUTS: [{ subject: 'READ THIS AT ONCE' }, { subject: 'NASA and ESA meet' }],
  FALSE_REPLY: [{ subject: 'Re: your order' }, { subject: 'Re: your order', body: '> Where is it?\nOn its way.' }],
  REAL_REPLY: [text('> Lunch?\nYes.', { headers: 'In-Reply-To: <a@example.org>' }), text('> Lunch?\nYes.')],
  HTML_ONLY_UNSIGNED: [html('Hello'), html('Hello', { headers: SIGNED })],
  TEXT_IN_BASE64: [
    { type: 'text/plain', headers: 'Content-Transfer-Encoding: base64', body: 'SGk=' },
    { headers: 'Content-Transfer-Encoding: base64', body: 'SGk=' },
  ],
  TEXT_SHOUTS: [text(prose.toUpperCase()), text(prose)],
  WORDS_SPLIT_BY_TAGS: [html('ch<i></i>eap pi<i></i>lls'), html('<i>cheap</i> <i>flights</i>')],
  PADDED: [parts('mixed', ...Array(1100).fill('\na')), parts('mixed', ...Array(900).fill('\na'))],
  CHARSET_FARAWAY: [{ type: 'text/plain; charset=koi8-r' }, { type: 'text/plain; charset=iso-2022-jp' }],
  CHARSET_FARAWAY_HEADER: [{ subject: '=?big5?Q?a?=' }, { subject: '=?utf-8?Q?a?=' }],
};
