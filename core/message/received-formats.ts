// The formats in which mail servers describe their client, between `from` and `by` in a Received field. The same text
// can mean different things: in `name ([ip])`, Exim's name is the reverse DNS that it looked up, and Sendmail's is the
// HELO that the client chose.

import type { Bytes } from '../text/bytes.ts';

export interface Client {
  readonly ip: Bytes;
  readonly rdns?: Bytes;
  readonly helo?: Bytes;
  readonly ident?: Bytes;
  readonly noReverseDns?: boolean;
}

interface Form {
  /** The format applies only if the rest of the field, from `by` on, matches this. */
  readonly server?: RegExp;
  /** Its named groups are those of Client, and `host` for a name that stands for both HELO and reverse DNS. */
  readonly client: RegExp;
  /** Such a server always records the reverse DNS, so its absence means that the client has none. */
  readonly looksUp?: true;
}

/** In `client`, `IP` stands for an address, and `PORT` for an optional port. */
function form(client: RegExp, rest: Omit<Form, 'client'> = {}): Form {
  const source = client.source
    .replace('IP', String.raw`(?:IPv6:)?(?<ip>\d{1,3}(?:\.\d{1,3}){3}|[\da-f]{0,4}:[\da-f:.]{2,44})(?:%\w+)?`)
    .replaceAll('PORT', String.raw`(?::\d+)?`);
  return { ...rest, client: new RegExp(source.replaceAll('\\S', '[^ ]'), 'i') };
}

const EXIM = { server: /\(Exim\b/ };

const FORMS: readonly Form[] = [
  // Exim
  form(/^\[IP\]PORT(?: \((?:port=\d+ ?)?(?:helo=(?<helo>[^ )]*) ?)?(?:ident=(?<ident>[^ )]*))?\))?$/, EXIM),
  form(/^(?<host>\S+) \((?:\S+@)?\[IP\]PORT(?: ident=(?<ident>[^ )]*))?\)/, EXIM),
  form(/^(?<host>\S+) \[IP\]/, EXIM),
  form(/^(?:\[\S+\]|(?<rdns>\S+)) \(\[IPPORT\]PORT helo=(?<helo>[^ )]*)(?: ident=(?<ident>[^ )]*))?/),
  form(/^\[IP\] \((?:port=\d+ )?helo=(?<helo>[^ )]*)/),

  // Webmail, whose client is a browser
  form(/^\S+ \(\S+\) \(proxying for IP\) \(SquirrelMail authenticated user /),
  form(/^(?:\S+ \(\[)?IP.*\(SquirrelMail authenticated user /),
  form(/^\S+ \( \[IP\]\)/),

  // qmail and its descendants, and Yahoo
  form(/^IP \([HE]{2}LO (?<helo>[^ )]*)\)$/),
  form(/^(?<rdns>\S+) \([HEL]{2}LO (?<helo>[^ )]*)\) \((?:(?<ident>\S*)@)?\[?IP\]?(?: with \w+)?\)/),
  form(/^(?<host>\S+) \((?:(?<ident>\S+)@)?\[?IP\]?\) \(envelope-sender /),
  form(/^(?<helo>\S+) \(@\[IP\]\)/, { looksUp: true }),
  form(/^(?<helo>\[\S+\]) \(IP\)/, { looksUp: true }),
  form(/^(?<host>\S+) \((?:(?<ident>\S+)@)?IP(?: with \w+)?\)/, { server: /^by \S+ / }),
  form(/^(?<host>[^ []+) \(\[IP\]\)$/, { server: /^by \S+ (?:\([^()]*\) )?with (?:SMTP|QMQP)$/ }),
  form(/^(?<host>\S+) \((?<ident>\S+)@\[IP\]\)$/, { server: /^by \S+ with esmtp id \S+$/i }),

  // CommuniGate and AltaVista
  form(/^\[IP\] \((?:account \S+ )?HELO (?<helo>[^ )]*)\)/),
  form(/^\S+ \(account \S+ \[IP\]/),
  form(/^(?<host>[^ []+) \(\[IP\] verified\)/),
  form(/^\S+ \[IP\] \(HELO (?<helo>[^ )]*)\)/),

  // Exchange, IIS, Momentum and ZMailer
  form(/^(?<host>[^ []+) \(\[IP\]\)$/, { server: /^by \S+ with E?SMTP \(Microsoft Exchange/ }),
  form(/^(?<helo>\S+) \(\[IP\][^)]*\)/, { server: / with (?:Microsoft SMTP|mapi)/ }),
  form(/^\[\S+\] \(\[IP:\d+\]\)/),
  form(/^\S+ \(\[IP\]PORT "[HE]{2}LO (?<helo>[^ "]*)"/),

  // Sendmail, and those that write as it does: Postfix, Gmail, OpenSMTPD, Courier, Dovecot
  form(/^(?<helo>\S+) \(unknown \[IP\]/, { looksUp: true }),
  form(/^(?<helo>\S+) \((?:(?:IDENT:)?(?<ident>\S+)@)?(?<rdns>[^ @[)]+) ?\[IP\]/),
  form(/^(?<helo>\S+) \((?:(?<ident>\S+)@)?\[IP\]\)/, { server: /^by \S+ (?!\(Lotus)/, looksUp: true }),
  form(/^(?<helo>\S+) \((?:(?<ident>\S+)@)?\[IP\]/),
  form(/^\((?<helo>\S+) \[IP\]\)/),

  // Firewalls' proxies
  form(/^(?<rdns>[^ (]+)\(IP\)(?:, claiming to be "(?<helo>[^ "]*)")?/),

  // The rest give an address, and perhaps a name before it.
  form(/^IP$/, { server: /^by \S+ (?:with |\(InterScan )/ }),
  form(/^\(\[IP\]\)$/, { server: / with |\(InterScan / }),
  form(/^\[IP\](?: \([^()]*\))?$/),
  form(/^IP \([^()]* [^()]*\)$/),
  form(/^(?<helo>\S+) \[IP\]$/, { server: /\(MDaemon/, looksUp: true }),
  form(/^(?<helo>\S+) (?:\S+ )?\[IP\]/),
  form(/^(?<helo>\S+) [^[]*\[IP\]/),
  form(/^(?<helo>[^ (]+\(\[IP\]\))$/, { server: / with E?SMTP/ }),
];

/** `helo (rdns [ip])`, as most servers write it. This fast path saves trying all the formats before Sendmail's. */
const USUAL = /^([\w.-]+) \(([\w.-]+) \[(\d{1,3}(?:\.\d{1,3}){3})\]\)$/;

/** `text` stands between `from` and `by`, and `server` is the rest of the field. */
export function readClient(text: Bytes, server: Bytes): Client | undefined {
  const usual = USUAL.exec(text);
  if (usual?.[3] && !/^(?:[hel]{2}lo|unknown)$/i.test(usual[2] as Bytes))
    return { ip: usual[3], helo: usual[1], ident: undefined, rdns: usual[2], noReverseDns: undefined };
  for (const candidate of FORMS) {
    if (candidate.server && !candidate.server.test(server)) continue;
    const found = candidate.client.exec(text)?.groups;
    if (!found?.ip) continue;
    const { ip, host, rdns = host, helo = host, ident } = found;
    return { ip, helo, ident, rdns: rdns === 'unknown' ? '' : rdns, noReverseDns: candidate.looksUp };
  }
  return undefined;
}
