import { afterAll, beforeAll } from 'vitest';
import { Message } from '../../core/message/message.ts';
import { Scan, type ScanOptions } from '../../core/scan/scan.ts';
import { score } from '../../core/score.ts';
import { networkOptions } from '../../main/dns/scan-options.ts';
import { startDnsMock } from './dns-mock.ts';
import { scanOf } from './scan-of.ts';

/** Starts a DNS mock for the test file. The result makes a site with `settings`, whose DNS holds just `zone`. */
export function withDnsMock() {
  let dns: Awaited<ReturnType<typeof startDnsMock>>;
  beforeAll(async () => {
    dns = await startDnsMock();
  });
  afterAll(() => dns.stop());

  return (settings: string, zone = '') => {
    dns.reset(zone);
    const { config } = scanOf('', `dns_server ${dns.address}\n${settings}`);
    const notices: string[] = [];
    async function scan(mail: string, options: ScanOptions = {}) {
      const network = await networkOptions(config, (notice) => notices.push(notice));
      return new Scan(new Message(Buffer.from(mail)), config, { ...network, ...options });
    }
    async function hits(mail: string, options: ScanOptions = {}) {
      const verdict = await score(await scan(mail, options));
      if (verdict.faults?.length) throw new Error(verdict.faults.join('\n'));
      return verdict.hits.map(({ name }) => name).sort();
    }
    return { dns, notices, scan, hits };
  };
}
