// Made-up spam and good mail, each drawn from its own words, for tests that need something to learn.

const WORDS = {
  spam: 'offer discount pills casino bonus winner cheap deal cash prize luxury replica jackpot bargain coupon instant guarantee exclusive',
  ham: 'meeting agenda budget review draft minutes schedule project report lunch deadline invoice quarter travel notes slides contract team',
};

export interface Draft {
  from?: string;
  to?: string;
  subject?: string;
  headers?: string;
  type?: string;
  body?: string;
}

/** A well-formed message that no shipped rule hits, but for what the draft changes. */
export function letter({ from, to, subject, headers, type, body }: Draft = {}): string {
  const fields = [
    headers?.trim(),
    `From: ${from ?? 'Sender <sender@example.net>'}`,
    `To: ${to ?? 'ann@example.org'}`,
    `Subject: ${subject ?? 'Hello'}`,
    /^Date:/m.test(headers ?? '') ? '' : 'Date: Mon, 5 Jan 2026 10:00:00 +0000',
    /^Message-ID:/m.test(headers ?? '') ? '' : 'Message-ID: <0123456789@example.net>',
    `Content-Type: ${type ?? 'text/plain; charset=utf-8'}`,
  ];
  return `${fields.filter(Boolean).join('\n')}\n\n${body ?? 'See you on Friday.'}\n`;
}

export function madeUp(label: 'spam' | 'ham', serial: number, draft: Draft = {}): string {
  const words = WORDS[label].split(' ');
  let state = 7919 * (serial + 1);
  const word = () => {
    state = (state * 48_271) % 2_147_483_647;
    return words[state % words.length];
  };
  return letter({
    from: label === 'spam' ? `Deals <deals@shop${serial}.example>` : `Colleague <c${serial % 4}@example.net>`,
    subject: `${word()} ${word()}`,
    headers: `Message-ID: <${label}${serial}@example.net>`,
    body: Array.from({ length: 30 }, word).join(' '),
    ...draft,
  });
}

/** File names to contents, for `scratch`. */
export function madeUpFolder(label: 'spam' | 'ham', count: number): Record<string, string> {
  return Object.fromEntries(Array.from({ length: count }, (_, serial) => [`${serial}.eml`, madeUp(label, serial)]));
}
