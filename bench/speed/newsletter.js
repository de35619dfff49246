// Made-up mail as bulk senders write it today: signed, in quoted-printable, nested tables, inline styles, tracked links.

const WORDS =
  `the of and to in for your with on our new this you from are at more now all get week today offer team update
  order account free save read story learn shop view member season product service price delivery event guide report help
  privacy collection home travel garden kitchen music design health weekend favourite discover exclusive limited café we’re`.split(
    /\s+/,
  );

function quotedPrintable(text) {
  const escaped = Buffer.from(text)
    .toString('latin1')
    .replace(/[=\x80-\xff]/g, (byte) => `=${byte.charCodeAt(0).toString(16).toUpperCase()}`);
  return escaped.replace(/[^\n]{70,72}(?:[^=\n]{2}|=..)(?=[^\n])/g, '$&=\n');
}

/** About 2.4 KB for each story; without a number, from 25 to 110 KB. */
export function newsletter(serial, stories) {
  let state = 7919 * (serial + 1);
  const pick = (below) => {
    state = (state * 48_271) % 2_147_483_647;
    return state % below;
  };
  const some = (count, make, glue = '') => Array.from({ length: count }, make).join(glue);
  const words = (count) =>
    some(count, () => WORDS[pick(WORDS.length)], ' ').replace(/^./, (first) => first.toUpperCase());
  const token = (length) => some(length, () => pick(36).toString(36)[pick(2) ? 'toUpperCase' : 'toLowerCase']());
  const shade = () => `#${some(3, () => pick(100).toString(16).padStart(2, '0'))}`;
  const site = `shop${serial}.example.com`;
  const [ink, accent, boundary] = [shade(), shade(), `----=_Part_${token(20)}`];
  const font = (size) =>
    `font-family:Helvetica,Arial,sans-serif;font-size:${size}px;line-height:${size + 6}px;color:${ink};`;
  const table = (cell, inner) =>
    `<table role="presentation" width="100%" cellpadding="0" cellspacing="0" border="0" style="border-collapse:collapse;mso-table-lspace:0pt;">\n<tr>\n<td align="left" valign="top" class="c${pick(9)}" style="${cell}">\n${inner}\n</td>\n</tr>\n</table>`;
  const items = Array.from({ length: stories ?? 10 + pick(36) }, () => ({
    title: words(3 + pick(4)),
    text: `${words(12 + pick(20))}. ${words(10 + pick(15))}, $${pick(200)}.99.`,
    link: `https://click.${site}/ls/click?upn=${token(90)}&utm_source=newsletter&utm_medium=email`,
  }));
  const story = ({ title, text, link }) =>
    table(
      `padding:${pick(4) * 8}px 24px;background-color:#ffffff;`,
      [
        `<a href="${link}" target="_blank"><img src="https://cdn.${site}/i/${token(24)}.jpg" width="552" height="${200 + pick(200)}" alt="${title}" style="display:block;border:0;outline:none;max-width:100%;" /></a>`,
        table(`${font(22)}font-weight:bold;padding-top:12px;`, title),
        table(font(14 + pick(3)), `<p style="margin:0 0 12px 0;">${text}&nbsp;</p>`),
        `<!--[if mso]><v:roundrect arcsize="10%" fillcolor="${accent}"><![endif]-->`,
        `<a href="${link}&b=1" style="display:inline-block;padding:12px 20px;border-radius:4px;background:${accent};color:#ffffff;text-decoration:none;">${words(2)} &rarr;</a>`,
      ].join('\n'),
    );
  const sheet = some(
    9,
    (_, at) => `@media only screen and (max-width:600px){.c${at}{width:100%!important;padding:${at}px}}\n`,
  );
  const html = `<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>${words(4)}</title><style>\n${sheet}</style></head>
<body style="margin:0;background-color:#f4f4f4;"><div style="display:none;max-height:0;overflow:hidden;">${words(12)}${'&zwnj;&nbsp;'.repeat(40)}</div>
${table('padding:0;', items.map(story).join('\n'))}<a href="https://${site}/unsubscribe/${token(40)}">Unsubscribe</a></body></html>\n`;
  const part = (type, text) =>
    `--${boundary}\nContent-Type: text/${type}; charset=utf-8\nContent-Transfer-Encoding: quoted-printable\n\n${quotedPrintable(text)}\n`;
  const date = `Mon, 5 Jan 2026 10:${10 + pick(50)}:00 +0000`;
  return Buffer.from(`Return-Path: <bounce-${token(12)}@mail.${site}>
Received: from o1.mail.${site} (o1.mail.${site} [198.51.100.${pick(255)}])
\tby mx.example.org (Postfix) with ESMTPS id ${token(10)}
\tfor <ann@example.org>; ${date}
DKIM-Signature: v=1; a=rsa-sha256; c=relaxed/relaxed; d=${site}; s=s1;
\th=from:to:subject:date:list-unsubscribe; bh=${token(43)}=;
\tb=${some(5, () => token(68), '\n\t')}
From: "${words(2)}" <news@${site}>
To: ann@example.org
Subject: =?utf-8?B?${Buffer.from(words(6)).toString('base64')}?=
Date: ${date}
Message-ID: <${token(22)}@mail.${site}>
List-Unsubscribe: <https://${site}/unsubscribe/${token(40)}>
List-Unsubscribe-Post: List-Unsubscribe=One-Click
MIME-Version: 1.0
Content-Type: multipart/alternative; boundary="${boundary}"

${part('plain', items.map(({ title, text, link }) => `${title}\n${text}\n${link}\n`).join('\n'))}${part('html', html)}--${boundary}--
`);
}
