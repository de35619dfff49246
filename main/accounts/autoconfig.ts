// Reads the file in which a domain tells mail clients its servers (config-v1.1.xml).

import { XMLParser } from 'fast-xml-parser';
import { isHostName } from '../../core/settings/service.ts';
import { decodeTextFile } from '../../core/text/text-file.ts';
import { isLoopback } from '../net/endpoint.ts';
import type { MailServer } from '../net/mail-server.ts';
import { splitAddress } from '../site/user-name.ts';

const MAX_BYTES = 256 * 1024;
const MAX_REDIRECTS = 3;

export interface Servers {
  readonly imap: MailServer;
  readonly smtp?: MailServer;
  readonly login: string;
}

function parse(xml: string, address: string): Servers | undefined {
  const [local, domain = ''] = splitAddress(address);
  const values: Record<string, string> = { ADDRESS: address, LOCALPART: local, DOMAIN: domain };
  const fill = (value: unknown): string =>
    String(value ?? '').replace(/%EMAIL(ADDRESS|LOCALPART|DOMAIN)%/g, (_, name: string) => values[name] ?? '');
  const parser = new XMLParser({ ignoreAttributes: false, parseTagValue: false, processEntities: false });
  const provider = parser.parse(xml)?.clientConfig?.emailProvider;

  function best(element: string, type: string): { server: MailServer; login: string } | undefined {
    const usable = [provider?.[element] ?? []].flat().flatMap((entry: Record<string, unknown>) => {
      const [host, port] = [fill(entry.hostname).toLowerCase(), Number(entry.port)];
      const security = fill(entry.socketType).toUpperCase();
      const safe = isLoopback(host) || (isHostName(host) && /^(?:SSL|STARTTLS)$/.test(security));
      if (entry['@_type'] !== type || !safe || !Number.isInteger(port) || port < 1 || port > 65_535) return [];
      return { server: { host, port, implicitTls: security === 'SSL' }, login: fill(entry.username) || address };
    });
    // RFC 8314 §3 prefers implicit TLS to STARTTLS.
    return usable.find(({ server }) => server.implicitTls) ?? usable[0];
  }
  const incoming = best('incomingServer', 'imap');
  return incoming && { imap: incoming.server, login: incoming.login, smtp: best('outgoingServer', 'smtp')?.server };
}

async function download(url: string, signal: AbortSignal, redirects = 0): Promise<Buffer | undefined> {
  const response = await fetch(url, { redirect: 'manual', signal });
  if (!response.ok || !response.body) {
    await response.body?.cancel();
    const location = response.headers.get('location');
    const next = location ? new URL(location, url) : undefined;
    // The file says where the password goes, so it must not come by plain HTTP.
    const safe = next?.protocol === 'https:' || next?.origin === new URL(url).origin;
    return next && safe && redirects < MAX_REDIRECTS ? download(next.href, signal, redirects + 1) : undefined;
  }
  let bytes = Buffer.alloc(0);
  for await (const chunk of response.body) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > MAX_BYTES) return undefined;
  }
  return bytes;
}

/** Undefined if there is no such file, or it names no IMAP server that is safe to use. */
export async function fetchAutoconfig(url: string, address: string, timeoutMs: number): Promise<Servers | undefined> {
  try {
    const bytes = await download(url, AbortSignal.timeout(timeoutMs));
    return bytes && parse(decodeTextFile(bytes), address);
  } catch {
    return undefined;
  }
}
