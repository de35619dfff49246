// Settings for IMAP accounts, the mailbox watcher and the IMAP proxy.

import { mapSlot } from '../config/config.ts';
import { ConfigError, type Directive, setting } from '../config/directive.ts';
import { duration, expected, firstWord, integer, oneOf, unquote, type ValueType } from '../config/values.ts';
import { type HostAndPort, parseHostAndPort } from './service.ts';

const PORTS = { imap: { plain: 143, tls: 993 }, smtp: { plain: 587, tls: 465 } };

/** A server's URL. Without a scheme, implicit TLS is used if the port is absent or is the usual one for it. */
export function serverUrl(protocol: 'imap' | 'smtp'): ValueType<HostAndPort & { readonly implicitTls: boolean }> {
  const usage = `${protocol}s://host:port | ${protocol}://host:port`;
  return {
    usage,
    parse(typed) {
      // This is tested first, since any other error message would quote the password.
      if (typed.includes('@')) throw new ConfigError("a server's address takes no login; leave it out");
      const [, scheme, place = ''] = /^(?:(\w+):\/\/)?(.*?)\/?$/.exec(unquote(typed.trim()).toLowerCase()) ?? [];
      if (scheme && scheme !== protocol && scheme !== `${protocol}s`) throw expected(usage.replace('|', 'or'), typed);
      const { plain, tls } = PORTS[protocol];
      const { host, port } = parseHostAndPort(place, scheme === protocol ? plain : tls);
      return { host, port, implicitTls: scheme ? scheme !== protocol : port === tls };
    },
  };
}

/** Takes what browsers and `openssl x509 -fingerprint -sha256` show, and gives it as Node does: `AB:CD:…`. */
export const fingerprint: ValueType<string> = {
  usage: 'AB:CD:…',
  parse(typed) {
    const digits = unquote(typed).replace(/^\s*sha-?256(?: fingerprint)?\s*[=:/]?|[\s:-]/gi, '');
    if (!/^[\da-f]{64}$/i.test(digits)) throw expected('a SHA-256 fingerprint of 64 hexadecimal digits', typed);
    return digits.toUpperCase().replace(/..(?=.)/g, '$&:');
  },
};

function parseSafeUrl(typed: string): string {
  const url = unquote(typed);
  if (!/^https:\/\/|^http:\/\/(?:127(?:\.\d+){3}|localhost|\[::1\])(?::\d+)?(?:\/|$)/i.test(url) || !URL.canParse(url))
    throw expected('an https:// address', typed);
  return url;
}

export const imapUpstream = setting({
  name: 'imap_upstream',
  privilege: 'admin',
  type: serverUrl('imap'),
  help: "The server behind the IMAP proxy, for logins that are no account's. imap:// demands STARTTLS, except to loopback.",
});
export const imapUpstreamFingerprint = setting({
  name: 'imap_upstream_fingerprint',
  privilege: 'admin',
  type: fingerprint,
  help: 'The SHA-256 fingerprint of the one certificate that imap_upstream may present, for a server that signs its own.',
});
export const imapTls = setting({
  name: 'imap_tls',
  privilege: 'admin',
  type: oneOf('auto', 'starttls', 'implicit'),
  default: 'auto',
  help: 'How clients of the IMAP proxy start TLS. auto is implicit on port 993, and STARTTLS on any other.',
});
export const imapProxyWait = setting({
  name: 'imap_proxy_wait',
  privilege: 'admin',
  type: duration({ min: 0.01, max: 60 }),
  default: '3s',
  help: 'How long the IMAP proxy keeps a client waiting while new mail is sorted. Then the client gets it unfiltered.',
});
export const imapPollInterval = setting({
  name: 'imap_poll_interval',
  privilege: 'admin',
  type: duration({ min: 0.1, max: 1500 }),
  default: '30s',
  help: "How often a watcher looks at Junk, Sent and the user's folders, and at the inbox whether or not IDLE has reported anything.",
});
export const imapTimeout = setting({
  name: 'imap_timeout',
  privilege: 'admin',
  type: duration({ min: 0.5, max: 3600 }),
  default: '60s',
  help: 'How long an IMAP server may keep silent about a command of Sluice, or a client take to log in to the proxy.',
});
export const imapSampleSize = setting({
  name: 'imap_sample_size',
  privilege: 'admin',
  type: integer({ min: 0, max: 500 }),
  default: '300',
  help: 'How many messages a new account learns from in each of Junk, the inbox and Sent, and in its other folders together. 0 takes no sample.',
});
export const autoconfigUrls = setting({
  name: 'autoconfig_urls',
  privilege: 'admin',
  type: {
    usage: 'URL … | none',
    parse: (typed) => (/^none$/i.test(typed) ? [] : typed.split(/,?\s+/).map(parseSafeUrl)),
  },
  default:
    'https://autoconfig.{domain}/mail/config-v1.1.xml https://{domain}/.well-known/autoconfig/mail/config-v1.1.xml',
  help: 'Where "sluice account add" looks for the servers of a domain that it does not know. {domain} stands for it.',
});

export const oauthProvider = oneOf('google', 'microsoft');

function perProvider<T>(name: string, usage: string, help: string, parse: (text: string) => T) {
  const slot = mapSlot<string, T>();
  const directive: Directive = {
    name,
    privilege: 'admin',
    usage: `{ ${oauthProvider.usage} } ${usage}`,
    help,
    apply(config, value) {
      const [provider, rest] = firstWord(value);
      // If the provider was left out, the only word may be a secret, which the error message must not quote.
      if (rest === '') throw new ConfigError(`expected google or microsoft, and then the ${usage}`);
      config.edit(slot).set(oauthProvider.parse(provider), parse(rest));
    },
  };
  return [slot, directive] as const;
}

export const [oauthClientIds, clientId] = perProvider(
  'oauth_client_id',
  'ID',
  'The id of the desktop application that you registered with the provider. Signing in with OAuth needs one.',
  unquote,
);
export const [oauthClientSecrets, clientSecret] = perProvider(
  'oauth_client_secret',
  'SECRET',
  'The secret that came with oauth_client_id. Google wants one even from a desktop application.',
  unquote,
);
export const [oauthEndpoints, endpoints] = perProvider(
  'oauth_endpoints',
  'AUTHORIZATION_URL TOKEN_URL',
  "Replaces the provider's usual addresses, as a single Microsoft tenant or a national cloud needs.",
  (text) => {
    const [authorization, token] = firstWord(text);
    return { authorization: parseSafeUrl(authorization), token: parseSafeUrl(token) };
  },
);

export const imapSettings: readonly Directive[] = [
  imapUpstream,
  imapUpstreamFingerprint,
  imapTls,
  imapProxyWait,
  imapPollInterval,
  imapTimeout,
  imapSampleSize,
  autoconfigUrls,
  clientId,
  clientSecret,
  endpoints,
];
