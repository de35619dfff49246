import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { scratch } from './scratch.ts';

/** What the real `spamassassin` writes for `mails`, one after another, with just these rules. Mail is in byte strings. */
export async function runSpamAssassin(
  mails: string[],
  { rules = '', plugins = '', env = {}, flags = ['-L'] } = {},
): Promise<string> {
  const folder = scratch({
    'site/plugins.pre': `Check ${plugins}`.replace(/(\w+) ?/g, 'loadplugin Mail::SpamAssassin::Plugin::$1\n'),
    'rules/rules.cf': `use_bayes 0\nutil_rb_tld org\nbody __ANY /./\n${rules}\n`,
    ...Object.fromEntries(mails.map((mail, index) => [`${index}.eml`, Buffer.from(mail, 'latin1')])),
  });
  const places = [
    '-x',
    '-C',
    join(folder, 'rules'),
    '--siteconfigpath',
    join(folder, 'site'),
    '-p',
    join(folder, 'none'),
  ];
  const paths = mails.map((_mail, index) => join(folder, `${index}.eml`));
  const options = { env: { ...process.env, HOME: folder, ...env }, encoding: 'latin1', maxBuffer: 2 ** 28 } as const;
  // Not by its own first line: in taint mode, Perl's resolver would refuse a server named in `env`.
  const program = ['-e', 'do shift; die $@ if $@', '/usr/bin/spamassassin'];
  return (await promisify(execFile)('perl', [...program, ...flags, ...places, ...paths], options)).stdout;
}
