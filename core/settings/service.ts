import { isIPv4, isIPv6 } from 'node:net';
import { arraySlot, type Slot } from '../config/config.ts';
import { ConfigError, type Directive, type DirectiveInfo, type Line, setting } from '../config/directive.ts';
import { duration, expected, firstWord, integer, oneOf, size, unquote, type ValueType } from '../config/values.ts';

/** A path as it was typed, and the file that it is relative to. */
export interface TypedPath {
  readonly path: string;
  readonly from: string;
}

export interface HostAndPort {
  readonly host: string;
  readonly port: number;
}

const listenerName = oneOf('gateway', 'lmtp', 'submission', 'imap', 'spamd', 'web');
export type ListenerName = ReturnType<typeof listenerName.parse>;

export interface Listen {
  readonly name: ListenerName;
  /** Undefined means the listener's default port on loopback. */
  readonly address: HostAndPort | TypedPath | undefined;
}

export function isHostName(name: string): boolean {
  return name.length <= 253 && /^(?![\d.]+$)\w[\w-]*(?:\.\w[\w-]*)*\.?$/.test(name);
}

/** Parses `host:port` or `[IPv6]:port`. The port may be left out only if `usualPort` is given. */
export function parseHostAndPort(text: string, usualPort?: number): HostAndPort {
  const [, bracketed, plain = '', digits] = /^(?:\[([^\]]+)\]|([^:]+))(?::(\d+))?$/.exec(text) ?? [];
  const port = digits === undefined ? usualPort : Number(digits);
  const known = bracketed ? isIPv6(bracketed) || isIPv4(bracketed) : isIPv4(plain) || isHostName(plain);
  if (!known || port === undefined) throw expected('host:port, such as 127.0.0.1:2525 or [::1]:2525', text);
  if (port > 65_535) throw expected('a port up to 65535', String(port));
  return { host: (bracketed ?? plain).toLowerCase(), port };
}

function parseListenAddress(text: string, { place }: Line): Listen['address'] {
  if (text === '') return undefined;
  if (/^unix:.|[/\\]/.test(text) && !text.includes('://'))
    return { path: text.replace(/^unix:/, ''), from: place.file };
  const spelt = text.replace(/^(?=\d+$)/, '127.0.0.1:').replace(/^\*:/, '0.0.0.0:');
  return parseHostAndPort(spelt.replace(/\s+(?=\d+$)/, ':'));
}

export const listeners = arraySlot<Listen>();

const listen: Directive = {
  name: 'listen',
  privilege: 'admin',
  usage: `{ ${listenerName.usage} } [host:port | socket path]`,
  help: 'Opens a listener. With no such line the usual ones open on loopback; with any, only those named. Port 0 takes a free port.',
  apply(config, value, line) {
    const [word, rest] = firstWord(value);
    const name = listenerName.parse(word);
    const address = parseListenAddress(unquote(rest), line);
    config.edit(listeners).push({ name, address });
  },
};

function fileSetting(info: DirectiveInfo): Directive & Slot<TypedPath | undefined> {
  const self: Directive & Slot<TypedPath | undefined> = {
    ...info,
    usage: 'FILE',
    initial: undefined,
    apply(config, value, { place }) {
      if (unquote(value) === '') throw expected('a file name', '');
      config.set(self, { path: unquote(value), from: place.file });
    },
  };
  return self;
}

function matching<T>(usage: string, pattern: RegExp, what: string, convert: (text: string) => T): ValueType<T> {
  return {
    usage,
    parse(text) {
      if (!pattern.test(unquote(text))) throw expected(what, text);
      return convert(unquote(text));
    },
  };
}

export const socketMode = setting({
  name: 'socket_mode',
  privilege: 'admin',
  type: matching('nnn', /^0?[0-7]{3}$/, 'octal permissions such as 660', (text) => Number.parseInt(text, 8)),
  default: '660',
  help: 'The permissions of the Unix sockets that Sluice listens on.',
});
export const serverName = setting({
  name: 'server_name',
  privilege: 'admin',
  type: {
    usage: 'host.name',
    parse(text) {
      if (!isHostName(unquote(text))) throw new ConfigError(`"${text}" is not a host name`);
      return unquote(text);
    },
  },
  help: "The name in greetings, Received lines and the generated certificate. The default is the machine's.",
});
export const tlsCertificate = fileSetting({
  name: 'tls_certificate',
  privilege: 'admin',
  help: 'A PEM file with the certificate that listeners present, and its chain. Without one, Sluice generates its own in the home folder.',
});
export const tlsKey = fileSetting({
  name: 'tls_key',
  privilege: 'admin',
  help: 'A PEM file with the private key, if the tls_certificate file does not hold it.',
});
export const maxConnections = setting({
  name: 'max_connections',
  privilege: 'admin',
  type: integer({ min: 1 }),
  default: '200',
  help: 'How many clients each listener serves at once. More are asked to come back later.',
});
export const maxMessageSize = setting({
  name: 'max_message_size',
  privilege: 'admin',
  type: size({ min: 1, max: 2 ** 28 }),
  default: '50M',
  help: 'Larger messages are refused. In an IMAP mailbox, this much of their start is scanned.',
});
export const recipientDelimiter = setting({
  name: 'recipient_delimiter',
  privilege: 'admin',
  type: matching('characters | none', /^(?:[+=._-]+|none)$/, 'some of + - = . _, or none', (text) =>
    text === 'none' ? '' : text,
  ),
  default: '+',
  help: 'What starts the extension of an address: mail for ann+news@example.org gets the prefs of ann@example.org.',
});
export const scanThreads = setting({
  name: 'scan_threads',
  privilege: 'admin',
  type: integer({ min: 0, max: 256 }),
  default: '0',
  help: 'The most threads that the service scans on; they start as they are needed. 0 is one for each core, up to 4.',
});
export const scanTimeout = setting({
  name: 'scan_timeout',
  privilege: 'admin',
  type: duration({ min: 0.1, max: 3600 }),
  default: '30s',
  help: 'A scan that takes longer gives the verdict of the rules that did run. If that is not safe, on_scan_failure applies.',
});
export const onScanFailure = setting({
  name: 'on_scan_failure',
  privilege: 'admin',
  type: oneOf('deliver', 'defer'),
  default: 'deliver',
  help: 'What becomes of a message whose scan gives no verdict, not even a partial one: it goes on marked as unscanned, or its sender is told to try again.',
});
export const historyMaxAge = setting({
  name: 'history_max_age',
  privilege: 'admin',
  type: duration(),
  default: '90d',
  help: 'How long verdicts are kept in the history.',
});
export const historyMaxCount = setting({
  name: 'history_max_count',
  privilege: 'admin',
  type: integer({ min: 0 }),
  default: '250000',
  help: 'How many verdicts are kept in the history. 0 keeps none.',
});
export const shutdownTimeout = setting({
  name: 'shutdown_timeout',
  privilege: 'admin',
  type: duration({ max: 3600 }),
  default: '60s',
  help: 'How long a stopping service waits for the messages that are on their way through it.',
});
export const logLevel = setting({
  name: 'log_level',
  privilege: 'admin',
  type: oneOf('debug', 'info', 'warn', 'error'),
  default: 'info',
  help: 'The least that is logged. At info there is a line for each verdict.',
});

export const serviceSettings: readonly Directive[] = [
  listen,
  socketMode,
  serverName,
  tlsCertificate,
  tlsKey,
  maxConnections,
  maxMessageSize,
  recipientDelimiter,
  scanThreads,
  scanTimeout,
  onScanFailure,
  historyMaxAge,
  historyMaxCount,
  shutdownTimeout,
  logLevel,
];
