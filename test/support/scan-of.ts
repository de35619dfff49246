import { Config } from '../../core/config/config.ts';
import { parseConfig } from '../../core/directives/parser.ts';
import { Message } from '../../core/message/message.ts';
import { Scan, type ScanOptions } from '../../core/scan/scan.ts';

/** What `lint` would say of these lines. */
export function problemsOf(lines: string, privilege: 'admin' | 'user' = 'admin'): string[] {
  return parseConfig(new Config(), [{ file: 'test.cf', text: lines }], privilege).map(({ message }) => message);
}

/** A scan of `mail`, a byte string, that no rule has run on yet. Throws if a line is bad. */
export function scanOf(mail: string, lines = '', options: ScanOptions = {}): Scan {
  const config = new Config();
  const errors = parseConfig(config, [{ file: 'test.cf', text: lines }], 'admin').filter((p) => p.severity === 'error');
  if (errors.length > 0) throw new Error(errors.map(({ message }) => message).join('\n'));
  return new Scan(new Message(Buffer.from(mail, 'latin1')), config, options);
}
