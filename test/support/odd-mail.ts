// Mail made of one small piece over and over: the kind that sends a careless pattern or loop quadratic.

const HTML = 'Content-Type: text/html\n\n';
const fields = (name: string, value: string, size: number): string =>
  `${name}: ${value.slice(0, 8000)}\n`.repeat(Math.ceil(size / 8000));
const multipart = (type: string, body: string): string => `Content-Type: multipart/${type}; boundary=b\n\n${body}`;

/** Each puts `filler` where a different reader finds it. */
export const PLACES: Record<string, (filler: string) => string> = {
  raw: (filler) => filler,
  text: (filler) => `Subject: a\n\n${filler}`,
  'quoted-printable': (filler) => `Content-Transfer-Encoding: quoted-printable\n\n${filler}`,
  base64: (filler) => `Content-Transfer-Encoding: base64\n\n${filler}`,
  part: (filler) => multipart('alternative', `--b\n${filler}\n--b\n${HTML}${filler}\n--b--\n`),
  embedded: (filler) => `Content-Type: message/rfc822\n\n${filler}`,
  html: (filler) => HTML + filler,
  anchor: (filler) => `${HTML}<a href="http://192.0.2.1/">${filler}</a>`,
  links: (filler) =>
    HTML +
    Array.from({ length: filler.length / 8000 }, (_, n) => `<a href="http://${filler.slice(0, 8000)}${n}">`).join(''),
  style: (filler) => `${HTML}<p style="background:${filler}"><p style="${filler}"><font color="${filler}">a`,
  meta: (filler) => `${HTML}<meta http-equiv="refresh content-type" content="${filler}"><base href="${filler}">`,
  ...Object.fromEntries(
    'From To Subject Received Content-Type Date Message-ID Reply-To DKIM-Signature X-Originating-IP'
      .split(' ')
      .map((name) => [name, (filler: string) => `${fields(name, filler.replaceAll('\n', '\n '), filler.length)}\na\n`]),
  ),
};

export const PIECES = [
  ...[
    ' ',
    '\n',
    ' \n',
    '\r',
    '\0',
    'a',
    'A',
    '1',
    '.',
    'a.',
    '1.',
    '-',
    'a-',
    '=',
    '= ',
    '=20',
    '@',
    'a@',
    '@a.',
    ':',
    ';',
    ',',
  ],
  ...['"', '"\\', '(', '()', '<', '<a', '<a ', '<p>', '</p>', '<td>', '<a>x', '<!--', '<title>', '&', '&#', '%41', '/'],
  ...[
    'http://',
    'www.a.com ',
    'a@b.com,',
    '=?a?q?',
    '=?utf-8?q?a?= ',
    '\xc3\xa9',
    '\xff',
    'a: b\n',
    '--b\n',
    'rgb(',
    'from ',
    'url ',
  ],
];

export const repeated = (piece: string, size: number): string => piece.repeat(Math.ceil(size / piece.length));
