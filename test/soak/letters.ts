// The soak's numbered mail. All about a message follows from its number, so none has to be kept.

const GTUBE = 'XJS*C4JDBQADN1.NSBN3*2IDNEN*GTUBE-STANDARD-ANTI-UBE-TEST-EMAIL*C.34X';
const WAYS = 'gateway submission watcher gateway lmtp gateway proxy submission gateway lmtp'.split(' ');
const LINES = [
  'The agenda is unchanged.',
  '.',
  '..and so on',
  'Gr\xfc\xdfe aus dem B\xfcro',
  '',
  'From here on, twice.',
];
const DATE = new Date().toUTCString();

export const isLong = 'SOAK_MESSAGES' in process.env;

const named = (prefix: string) => Array.from({ length: isLong ? 6 : 2 }, (_, index) => `${prefix}${index}@example.org`);
export const USERS = { staff: named('staff'), watcher: named('watched'), proxy: named('proxied') };

export function letter(number: number) {
  const way = WAYS[number % WAYS.length];
  const serial = Math.floor(number / WAYS.length);
  const users = USERS[way] ?? USERS.staff;
  const to = [users[serial % users.length]];
  if (users === USERS.staff && number % 7 === 0) to.push(users[(serial + 1) % users.length]);
  return { number, way, to, spam: way !== 'submission' && serial % 5 === 0, isImap: users !== USERS.staff };
}

/** A character for each byte, with CRLF. One in 211 is larger than a socket's buffer. */
export function textOf(number: number): string {
  const { to, spam } = letter(number);
  const length = number % 211 === 0 ? 20_000 : 5 + (number % 40);
  return [
    `Message-ID: <${number}@soak.example.net>`,
    `Date: ${DATE}`,
    'From: Carol <carol@example.net>',
    `To: ${to.join(', ')}`,
    `Subject: ${spam ? 'Offer' : 'Minutes'} ${number}`,
    'MIME-Version: 1.0',
    'Content-Type: text/plain; charset=iso-8859-1',
    'Content-Transfer-Encoding: 8bit',
    '',
    ...(spam ? [GTUBE] : []),
    ...Array.from({ length }, (_, line) => (spam ? 'Cheap lots left.' : LINES[(number + line) % LINES.length])),
    `That was ${number}.`,
    '',
  ].join('\r\n');
}

/** What a stored or fetched message turns out to be. Servers on the way may only add fields above the sender's. */
export function examine(stored: string) {
  const text = stored.replace(/\r?\n/g, '\r\n');
  const { 1: digits, index = 0 } = /^Message-ID: <(\d+)@soak/m.exec(text) ?? { 1: undefined };
  const [number, added] = [Number(digits), text.slice(0, index)];
  return {
    number,
    intact: digits !== undefined && text.slice(index) === textOf(number) && !added.includes('\r\n\r\n'),
    attempt: Number(/^X-Attempt: (\d+)/m.exec(added)?.[1] ?? 0),
    tagged: /^X-Spam-Flag: YES/m.test(added),
    hasAdded: added !== '',
  };
}
