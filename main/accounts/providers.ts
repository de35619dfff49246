// What is known of the big mail providers, so that their users type nothing but an address.

import type { MailServer } from '../net/mail-server.ts';
import type { OAuthProvider } from '../store/contracts/accounts.ts';

export interface Provider {
  readonly name: string;
  readonly domains: RegExp;
  /** Matches the MX hosts of customers who use a domain of their own. */
  readonly exchangers?: RegExp;
  readonly imap: MailServer;
  readonly smtp: MailServer;
  readonly oauth?: OAuthProvider;
  /** The provider accepts no password, not even an app password. */
  readonly oauthOnly?: true;
  /** What to tell a user whose password is refused. */
  readonly advice: string;
  readonly relays?: {
    /** The public networks from which the provider's servers relay mail to each other. */
    readonly networks?: string;
    /** The `by` name in the Received field of a server that takes mail from outside. */
    readonly border: RegExp;
    /** Set if that server always writes Authentication-Results, under this name, below its Received field. */
    readonly resultsBelow?: string;
  };
}

const imaps = (host: string): MailServer => ({ host, port: 993, implicitTls: true });
const smtps = (host: string): MailServer => ({ host, port: 465, implicitTls: true });
const submission = (host: string): MailServer => ({ host, port: 587, implicitTls: false });
const appPassword = (where: string): string =>
  `This provider needs an app password, not the one you sign in with. Make one ${where}`;
const TURN_ON = "This provider turns IMAP off until you allow it in its webmail's settings";

function simple(name: string, domains: RegExp, base: string, advice: string, exchangers?: RegExp): Provider {
  return { name, domains, exchangers, imap: imaps(`imap.${base}`), smtp: smtps(`smtp.${base}`), advice };
}

const PROVIDERS: readonly Provider[] = [
  {
    ...simple('Gmail', /^g(?:oogle)?mail\.com$/, 'gmail.com', appPassword('at myaccount.google.com/apppasswords')),
    exchangers: /\.google(?:mail)?\.com$/,
    oauth: 'google',
    relays: { border: /^mx\.google\.com$/, resultsBelow: 'mx.google.com' },
  },
  {
    name: 'Outlook.com',
    domains: /^(?:(?:outlook|hotmail|live)\.(?:com|(?:com?\.)?[a-z]{2})|msn\.com)$/,
    exchangers: /\.protection\.outlook\.com$|\.mx\.microsoft$/,
    imap: imaps('outlook.office365.com'),
    smtp: submission('smtp.office365.com'),
    oauth: 'microsoft',
    oauthOnly: true,
    advice: 'This provider takes no passwords over IMAP. Sign in with --oauth microsoft',
    relays: {
      networks: '2603:1096::/32 2603:10a6::/32 2603:10b6::/32 2603:10c6::/32 2603:10d6::/32',
      border: /\.mail\.protection\.outlook\.com$/,
    },
  },
  {
    name: 'iCloud',
    domains: /^(?:icloud|me|mac)\.com$/,
    exchangers: /\.mail\.icloud\.com$/,
    imap: imaps('imap.mail.me.com'),
    smtp: submission('smtp.mail.me.com'),
    advice: appPassword('at account.apple.com'),
  },
  simple(
    'Yahoo',
    /^(?:yahoo\.(?!co\.jp)(?:com|(?:com?\.)?[a-z]{2})|ymail\.com|rocketmail\.com)$/,
    'mail.yahoo.com',
    appPassword('under Account security'),
  ),
  simple('AOL', /^(?:aol|aim)\.com$/, 'aol.com', appPassword('under Account security')),
  simple(
    'Fastmail',
    /^fastmail\.(?:com|fm)$/,
    'fastmail.com',
    appPassword('under Privacy & Security'),
    /\.messagingengine\.com$/,
  ),
  simple('Zoho', /^zoho(?:mail)?\.com$/, 'zoho.com', `${TURN_ON}, and may need an app password`),
  simple('Yandex', /^(?:yandex\.(?:com|ru)|ya\.ru)$/, 'yandex.com', appPassword('in Yandex ID'), /^mx\.yandex\.net$/),
  simple('Mail.ru', /^(?:mail|inbox|list|bk)\.ru$/, 'mail.ru', appPassword('under Security')),
  simple('mailbox.org', /^mailbox\.org$/, 'mailbox.org', 'With two-factor login, this provider needs an app password'),
  { ...simple('GMX', /^gmx\.(?:net|de|at|ch)$/, 'gmx.net', TURN_ON), smtp: smtps('mail.gmx.net') },
  { ...simple('GMX', /^gmx\.(?:com|us|co\.uk|fr)$/, 'gmx.com', TURN_ON), smtp: submission('mail.gmx.com') },
  { ...simple('WEB.DE', /^web\.de$/, 'web.de', TURN_ON), smtp: submission('smtp.web.de') },
];

export function providerOfDomain(domain: string): Provider | undefined {
  return PROVIDERS.find(({ domains }) => domains.test(domain));
}

export function providerOfExchanger(host: string): Provider | undefined {
  return PROVIDERS.find(({ exchangers }) => exchangers?.test(host));
}

export function providerOfServer({ host }: MailServer): Provider | undefined {
  return PROVIDERS.find(({ imap }) => imap.host === host);
}
