// Made-up mail for the pictures. Every sender is an invented body at a reserved domain.

export const READER = 'me@example.org';

const GOOD = [
  [
    'Allotment society <plots@allotments.example>',
    'Water is off on Saturday morning',
    'The main is being mended from nine until noon. Please fill your butts on Friday.',
  ],
  [
    'Town library <desk@library.example>',
    'Your reservation is ready to collect',
    'We will keep the book at the front desk for ten days.',
  ],
  [
    'Choir <tenors@choir.example>',
    'Rehearsal moves to the small hall',
    'Same time as ever. Bring the blue folder and a pencil.',
  ],
  [
    'Accounts <accounts@example.org>',
    'Travel costs for the quarter',
    'Could you send the last two receipts by Thursday? Then I can close the books.',
  ],
  [
    'Design team <design@example.org>',
    'Notes from the review',
    'We agreed on the second draft, with the wider margins. Slides follow tomorrow.',
  ],
  [
    'Bike workshop <bench@spokes.example>',
    'The new chain is fitted',
    'You can fetch the bike any day this week. The brakes only needed adjusting.',
  ],
  [
    'School office <office@school.example>',
    'Dates for the spring term',
    'Term starts on a Wednesday this year. The trip form is due the week after.',
  ],
  ['Build server <builds@example.org>', 'Nightly build passed', 'All checks passed. The report is in the usual place.'],
  [
    'Veg box <hello@vegbox.example>',
    'This week: leeks, kale and russets',
    'The frost has sweetened the kale. Leave last week’s crate by the door.',
  ],
  [
    'Dental practice <reception@dentist.example>',
    'A reminder of your check-up',
    'We look forward to seeing you on Monday at half past ten.',
  ],
  [
    'Café Müller <tisch@cafe.example>',
    'Ihr Tisch für Freitag',
    'Wir haben für vier Personen am Fenster reserviert. Bis Freitag!',
  ],
  [
    'Hill walkers <walks@ramblers.example>',
    'Sunday: the ridge, if it stays dry',
    'Twelve miles, with lunch at the tarn. We meet at the station at eight.',
  ],
];
const SPAM = [
  [
    'Prize Desk <winner88213377@lucky-draw.example>',
    'CONGRATULATIONS YOU HAVE WON!!!',
    'You have been selected to receive a free gift card. Claim your prize now: <a href="http://192.0.2.44/claim">claim here</a>',
  ],
  [
    'Mail Administrator <notice@quota-team.example>',
    'Your mailbox is full: action required',
    'Your password expires today and your mailbox will be suspended. Verify your account now: <a href="http://198.51.100.7/login?u=me@example.org">https://mail.example.org/keep</a>',
  ],
  [
    'Parcel Service <track7730021@parcel-hold.example>',
    'We could not deliver your parcel',
    'Your package is on hold. Confirm your address and pay the redelivery fee within 24 hours: <a href="http://203.0.113.9/pay">https://post.example/track</a><img src="http://203.0.113.9/seen.gif">',
  ],
  [
    'Foreign Remittance <claims@estate-funds.example>',
    'Re: URGENT BUSINESS PROPOSAL',
    'Dear friend, my late client left an inheritance of 12.5 million US dollars with no next of kin. You will get 40% of the funds. This is not spam.',
  ],
  [
    '𝐅𝐚𝐬𝐭 𝐂𝐚𝐬𝐡 <loans@quick-credit.example>',
    'Pre-approved: $5,000 today $$$',
    'No credit check, guaranteed approval. Earn money from home. Click now: <a href="http://192.0.2.80/go">apply</a>',
  ],
  [
    'Wellness Offers <xk3q9z7w1v@slim-now.example>',
    'Lose 20 pounds with this miracle trick',
    'Doctors are stunned by this miracle cure that melts fat overnight. Order now: <a href="http://198.51.100.90/buy">order</a>. This is not spam.',
  ],
];
const DOUBTFUL = [
  [
    'Garden centre <news@greenfingers.example>',
    'HALF-PRICE BULBS THIS WEEKEND!!!',
    'You have been selected to receive a free tote bag. <a href="https://links.mailer.example/1">https://greenfingers.example/bulbs</a>',
  ],
  [
    'Cinema club <club@pictures.example>',
    'You have won two tickets',
    'Congratulations, you have won our monthly draw. Claim your prize at the box office: <a href="https://pictures.example/draw">details</a>',
  ],
  [
    'Search experts <sales@rank-first.example>',
    'Re: your website',
    'We can get your website on the first page of search results. Our SEO services are guaranteed. Reply to be removed.',
  ],
];

let state = 20_260_105;
export function random() {
  state = (state * 48_271) % 2_147_483_647;
  return state / 2_147_483_647;
}

const turns = new Map();
const encoded = (text) => (/[^ -~]/.test(text) ? `=?utf-8?B?${Buffer.from(text).toString('base64')}?=` : text);

/** The next message of a kind: `good`, `spam` or `doubtful`. */
export function next(kind, to = READER) {
  const all = { good: GOOD, spam: SPAM, doubtful: DOUBTFUL }[kind];
  turns.set(kind, (turns.get(kind) ?? -1) + 1);
  const [from, subject, body] = all[turns.get(kind) % all.length];
  return [
    `From: ${from.replace(/^[^<]+(?= <)/, encoded)}`,
    `To: ${to}`,
    `Subject: ${encoded(subject)}`,
    `Date: ${new Date().toUTCString()}`,
    `Message-ID: <${random().toString(36).slice(2)}@${/@(.*)>/.exec(from)[1]}>`,
    'MIME-Version: 1.0',
    `Content-Type: text/${body.includes('<') ? 'html' : 'plain'}; charset=utf-8`,
    '',
    `${body}\r\n`,
  ].join('\r\n');
}

export const any = () => next(random() < 0.06 ? 'doubtful' : random() < 0.34 ? 'spam' : 'good');
