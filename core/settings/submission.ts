import { ConfigError, type Directive, setting } from '../config/directive.ts';
import { expected, oneOf, unquote } from '../config/values.ts';
import { rejectScore } from './gateway.ts';
import { type HostAndPort, parseHostAndPort } from './service.ts';

function parseUpstream(text: string): HostAndPort & { readonly implicitTls: boolean } {
  if (text.includes('@')) throw new ConfigError('each client logs in as itself; leave out the login');
  const [, secure, place] = /^smtp(s?):\/\/(.+?)\/?$/i.exec(text) ?? [];
  if (!place) throw expected('smtps://host:port or smtp://host:port', text);
  return { ...parseHostAndPort(place, secure ? 465 : 587), implicitTls: secure !== '' };
}

export const submissionUpstream = setting({
  name: 'submission_upstream',
  privilege: 'admin',
  type: { usage: 'smtps://host:port | smtp://host:port', parse: (text) => parseUpstream(unquote(text)) },
  help: 'The server that checks the login and takes the mail of those who have no account in Sluice. smtp:// demands STARTTLS, except to loopback.',
});
export const submissionUpstreamTls = setting({
  name: 'submission_upstream_tls',
  privilege: 'admin',
  type: oneOf('verify', 'encrypt'),
  default: 'verify',
  help: 'Whether submission_upstream must present a valid certificate, or may present any.',
});
export const submissionRejectScore = setting({
  name: 'submission_reject_score',
  privilege: 'admin',
  type: rejectScore.type,
  default: 'off',
  help: "Outgoing mail is scanned, without its sender's own prefs, and refused if it scores this much or more.",
});

export const submissionSettings: readonly Directive[] = [
  submissionUpstream,
  submissionUpstreamTls,
  submissionRejectScore,
];
