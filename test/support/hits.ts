import { score } from '../../core/score.ts';
import { scanOf } from './scan-of.ts';

/** Throws if a line is bad or a rule fails. */
export async function verdictOf(lines: string, mail: string, options = {}) {
  const verdict = await score(scanOf(mail, lines, options));
  if (verdict.faults?.length) throw new Error(verdict.faults.join('\n'));
  return verdict;
}

/** The names of the rules that hit, in order of name, parted by spaces. */
export async function hitsOf(lines: string, mail: string, options = {}): Promise<string> {
  const { hits } = await verdictOf(lines, mail, options);
  const names = hits.map(({ name }) => name);
  return names.sort().join(' ');
}

export const text = (body: string, header = ''): string => `${header}Subject: A note\n\n${body}\n`;
export const html = (body: string, header = ''): string => text(body, `${header}Content-Type: text/html\n`);
export const header = (...lines: string[]): string => `${lines.join('\n')}\n\nHello\n`;
export const multipart = (kind: string, ...parts: string[]): string =>
  `Content-Type: multipart/${kind}; boundary=b\n\n${parts.map((part) => `--b\n${part}\n`).join('')}--b--\n`;
export const received = (host: string, ip = '203.0.113.5', by = 'mx.example.org', helo = host): string =>
  `Received: from ${helo} (${host} [${ip}]) by ${by} with ESMTP id abc; Mon, 2 Mar 2026 10:00:00 +0000`;
