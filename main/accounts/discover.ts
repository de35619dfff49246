// Finds an address's servers: in the table of providers, by autoconfig, by SRV records, and by its MX.

import { Resolver } from 'node:dns/promises';
import type { Config } from '../../core/config/config.ts';
import { dnsAvailable, dnsServers } from '../../core/settings/dns.ts';
import { autoconfigUrls } from '../../core/settings/imap.ts';
import { isHostName } from '../../core/settings/service.ts';
import { isLoopback } from '../net/endpoint.ts';
import type { MailServer } from '../net/mail-server.ts';
import { asciiDomain, splitAddress } from '../site/user-name.ts';
import { fetchAutoconfig, type Servers } from './autoconfig.ts';
import { CommandLineError } from './command-line-error.ts';
import { type Provider, providerOfDomain, providerOfExchanger, providerOfServer } from './providers.ts';

const TIMEOUT_MS = 5000;

export interface Discovery extends Servers {
  /** How the servers were found, as words that complete "Found the servers". */
  readonly source: string;
}

async function bySrv(resolver: Resolver, address: string, domain: string): Promise<Discovery | undefined> {
  async function lookUp(service: string): Promise<MailServer | undefined> {
    const records = await resolver.resolveSrv(`_${service}._tcp.${domain}`).catch(() => []);
    const [best] = records
      .filter(({ name, port }) => isHostName(name) && port > 0)
      .sort((a, b) => a.priority - b.priority || b.weight - a.weight);
    return best && { host: best.name.toLowerCase(), port: best.port, implicitTls: service.endsWith('s') };
  }
  const [imaps, plain, smtps, submission] = await Promise.all(
    ['imaps', 'imap', 'submissions', 'submission'].map(lookUp),
  );
  const [imap, smtp] = [imaps ?? plain, smtps ?? submission];
  if (!imap) return undefined;
  // RFC 6186 §6: DNS can be forged, so a server elsewhere gets the password only with the user's consent.
  const own = (server: MailServer): boolean => `.${server.host}`.endsWith(`.${domain}`) || isLoopback(server.host);
  if (own(imap)) return { imap, smtp: smtp && own(smtp) ? smtp : undefined, login: address, source: 'in DNS' };
  const provider = providerOfServer(imap);
  if (provider) return ofProvider(provider, address);
  const url = `imap${imap.implicitTls ? 's' : ''}://${imap.host}:${imap.port}`;
  const doubt = `DNS names a server outside ${domain}. If it is your provider's,`;
  throw new CommandLineError(`${doubt} say so with --imap ${url}`, `${doubt} enter it yourself: ${url}`);
}

function ofProvider({ imap, smtp, name }: Provider, login: string): Discovery {
  return { imap, smtp, login, source: `as ${name}'s` };
}

/** Contacts no mail server. With `dns_available no`, it asks nothing beyond this machine. Throws UserError. */
export async function discover(config: Config, address: string): Promise<Discovery> {
  const domain = asciiDomain(splitAddress(address)[1] ?? '');
  if (!isHostName(domain))
    throw new CommandLineError(
      `${address} is no mail address. Give one, or name the server with --imap`,
      `${address} is no mail address`,
    );
  const known = providerOfDomain(domain);
  if (known) return ofProvider(known, address);

  const online = config.get(dnsAvailable).mode !== 'no';
  const urls = config.get(autoconfigUrls).map((url) => url.replaceAll('{domain}', domain));
  for (const url of urls.filter((url) => online || isLoopback(new URL(url).hostname))) {
    const servers = await fetchAutoconfig(url, address, TIMEOUT_MS);
    if (servers) return { ...servers, source: 'by autoconfig' };
  }
  if (online) {
    const resolver = new Resolver({ timeout: TIMEOUT_MS / 2, tries: 2 });
    if (config.get(dnsServers).length > 0) resolver.setServers(config.get(dnsServers));
    const named = await bySrv(resolver, address, domain);
    if (named) return named;
    const [first] = (await resolver.resolveMx(domain).catch(() => [])).sort((a, b) => a.priority - b.priority);
    const host = first && providerOfExchanger(first.exchange.toLowerCase());
    if (host) return ofProvider(host, address);
  }
  const why = online ? '' : ' while dns_available is no';
  const lost = `cannot find the servers of ${domain}${why}`;
  throw new CommandLineError(`${lost}. Name them, as in --imap imaps://mail.${domain}`, lost);
}
