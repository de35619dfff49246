// Doctor's checks of the home folder, the database and the accounts.

import { accessSync, constants, existsSync, readdirSync, statfsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { unseal } from '../../accounts/secrets.ts';
import { Users } from '../../filter/users.ts';
import { isKeyInKeychain, KEY_FILE } from '../../home/key.ts';
import { describeTraining, trainingOf } from '../../mailbox/training/progress.ts';
import { causeOf, unusableHome } from '../../program/user-error.ts';
import type { Settings } from '../../site/site.ts';
import type { StoredAccount } from '../../store/contracts/accounts.ts';
import { DATABASE, DamagedDatabase, damageIn, readDatabase } from '../../store/sqlite/database.ts';
import { readTables, type Tables, tablesOf } from '../../store/sqlite/tables.ts';
import { plural } from '../parts/terminal.ts';
import type { Finding } from './finding.ts';

const LOW_ON_SPACE = 200 * 2 ** 20;
const DAY_MS = 86_400_000;
const PRIVATE = [DATABASE, KEY_FILE, 'web.token', 'self-signed.pem'];

const megabytes = (bytes: number): string => `${Math.ceil(bytes / 2 ** 20).toLocaleString('en-US')} MB`;

export function* examineFolder(home: string): Generator<Finding> {
  if (!existsSync(home)) return yield { state: 'off', text: `${home} is made at the first start` };
  let files: string[];
  try {
    files = readdirSync(home);
    for (const file of ['', ...PRIVATE.filter((each) => files.includes(each))])
      accessSync(join(home, file), file === '' || file === DATABASE ? constants.W_OK : constants.R_OK);
  } catch (error) {
    throw unusableHome(home, error);
  }
  const { bavail, bsize } = statfsSync(home);
  const text = `${home}, with ${megabytes(bavail * bsize)} free`;
  if (bavail * bsize >= LOW_ON_SPACE) yield { state: 'ok', text };
  else yield { state: 'warn', text, advice: 'Make room, or lower history_max_count.' };
  const isShared = (file: string): boolean => (statSync(join(home, file)).mode & 0o077) !== 0;
  const open =
    process.platform !== 'win32' && isShared('')
      ? PRIVATE.filter((file) => files.includes(file) && isShared(file))
      : [];
  if (open.length > 0)
    yield { state: 'warn', text: `Other users may read ${open.join(', ')}`, advice: 'Run "chmod 600" on each.' };
  // Notepad adds a file extension, and Explorer hides it.
  const misnamed = files.find((file) => /^(?:sluice\.(?:cf\.(?:txt|rtf)|conf|cfg)|local\.cf)$/i.test(file));
  if (misnamed && !files.includes('sluice.cf'))
    yield { state: 'warn', text: `${misnamed} is not read`, advice: 'Save it as plain text named sluice.cf.' };
}

function examineAccount(home: string, { accounts }: Tables, account: StoredAccount, running: boolean): Finding {
  const { address, watch, state, detail } = account;
  const finding = (state: Finding['state'], text: string, advice?: string): Finding => ({
    name: 'Account',
    state,
    text: `${address}: ${text}`,
    advice,
  });
  const signIn = `Sign in again in the GUI, or with "sluice account add ${address}".`;
  try {
    if (!isKeyInKeychain(home)) unseal(home, address, accounts.sealedSecret(address) ?? Buffer.alloc(0));
  } catch (error) {
    return finding(
      'down',
      causeOf(error),
      `Give this command the service's key, or put ${KEY_FILE} back. Or else: ${signIn}`,
    );
  }
  if (!watch) return finding('ok', 'through the proxy only');
  if (state === 'sign-in') return finding('down', detail ?? 'the server refuses the sign-in', signIn);
  if (!running) return finding('off', 'not watched until the service runs');
  if (state === 'retrying')
    return finding('down', detail ?? 'it cannot be reached', 'Sluice keeps trying, and will miss no mail.');
  return finding('ok', state ?? 'connecting');
}

function* examineHistory({ history }: Tables): Generator<Finding> {
  for (const { cause, count } of history.countUnscanned(Date.now() - DAY_MS)) {
    const text = `${plural(count, 'message')} went unscanned in the last day: ${cause}`;
    yield { name: 'Scanning', state: 'warn', text, advice: 'The log has the details.' };
  }
}

/** Little training is no fault, since the rules work without it. */
export async function examineTraining(settings: Settings): Promise<Finding[]> {
  const users = new Users(settings);
  const examine = (tables: Tables): Finding[] =>
    tables.accounts.list().map(({ address }) => {
      const training = trainingOf(tables, users, address);
      const advice = training.advice.join(' ') || undefined;
      return { state: 'ok', text: `${address}: ${describeTraining(training)}`, advice };
    });
  // The check of the database reports one that cannot be read.
  return (await readTables(settings.home, 'accounts', examine).catch(() => undefined)) ?? [];
}

export async function examineDatabase(home: string, running: boolean): Promise<Finding[]> {
  const file = join(home, DATABASE);
  const found = await readDatabase(home, 'prefs', (db): Finding[] | 'damaged' => {
    if (damageIn(db)) return 'damaged';
    const text = `${megabytes(statSync(file).size)}, and every page is sound`;
    return [{ state: 'ok', text }, ...examineHistory(tablesOf(db))];
  });
  if (found === 'damaged') throw new DamagedDatabase(file);
  // An older database lacks these tables until it is next opened for writing.
  const paused = await readTables(home, 'switches', ({ switches }) => switches.isOn('paused'));
  const accounts = await readTables(home, 'accounts', (tables) =>
    tables.accounts.list().map((account) => examineAccount(home, tables, account, running)),
  );
  const pause = { name: 'Pause', text: 'Spam is left in inboxes', advice: 'Resume in the GUI or the tray.' };
  return [
    ...(found ?? [{ state: 'off', text: 'It is made at the first start' }]),
    ...(paused ? [{ ...pause, state: 'warn' } as const] : []),
    ...(accounts ?? []),
  ];
}
