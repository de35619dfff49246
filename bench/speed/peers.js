// spamd, spampd and Rspamd, each with one scanning process, no learner and no network checks.

import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { STOCK_RULES } from '../both-scanners.js';
import { askSpamd, NOTE, smtpClient } from './clients.js';
import { familyOf, freePort, scratch, startServer } from './processes.js';

const NO_LEARNER = 'use_bayes 0\ndns_available no\n';

/** The plugins that the installation loads, and none of its local settings. */
export function siteFolder(compiled = false) {
  const [folder, installed] = [scratch(), '/etc/spamassassin'];
  for (const name of readdirSync(installed).filter((each) => /^(?:init|v\d+)\.pre$/.test(each)))
    copyFileSync(join(installed, name), join(folder, name));
  if (compiled) writeFileSync(join(folder, 'z.pre'), 'loadplugin Mail::SpamAssassin::Plugin::Rule2XSBody\n');
  writeFileSync(join(folder, 'local.cf'), NO_LEARNER);
  return folder;
}

/** The peers take minutes to compile their rules, so what they make is kept between runs. */
function keptFolder(name, version) {
  const folder = `/var/cache/sluice-bench/${name}-${createHash('sha256').update(version).digest('hex').slice(0, 12)}`;
  mkdirSync(folder, { recursive: true });
  return folder;
}

function compiledRules(site) {
  const rules = readdirSync(STOCK_RULES).filter((name) => name.endsWith('.cf'));
  const version =
    execFileSync('spamd', ['--version']) + rules.map((name) => readFileSync(join(STOCK_RULES, name))).join();
  const folder = keptFolder('sa-compile', version);
  if (!existsSync(join(folder, 'done'))) {
    const args = ['--quiet', '-C', STOCK_RULES, `--siteconfigpath=${site}`, `--updatedir=${folder}`];
    execFileSync('sa-compile', args, { env: { ...process.env, HOME: scratch() } });
    writeFileSync(join(folder, 'done'), '');
  }
  return folder;
}

export async function startSpamd(compiled) {
  const [port, site] = [await freePort(), siteFolder(compiled)];
  const spamd = execFileSync('sh', ['-c', 'command -v spamd'], { encoding: 'utf8' }).trim();
  const perl = ['perl', '-T', ...(compiled ? ['-I', compiledRules(site)] : [])];
  const options = `-L -x -u nobody -s stderr -m 1 --max-conn-per-child=1000000 -i 127.0.0.1 -p ${port}`.split(' ');
  const command = [...perl, spamd, ...options, '-C', STOCK_RULES, `--siteconfigpath=${site}`];
  const server = await startServer(command, () => askSpamd(port, NOTE).then(() => true));
  const usesCompiled = familyOf(server.pid).some((pid) => /CompiledRegexps/.test(readFileSync(`/proc/${pid}/maps`)));
  if (usesCompiled !== compiled) throw new Error(`spamd ${compiled ? 'did not load' : 'loaded'} compiled rules`);
  return { ...server, port };
}

export async function startSpampd(nextHop) {
  const [port, home] = [await freePort(), scratch()];
  writeFileSync(join(home, 'prefs'), NO_LEARNER);
  const options =
    `--nodetach --logsock=inet -L --tagall --children=1 --maxrequests=1000000 --maxsize=50000 --user=nobody --group=nogroup
    --host=127.0.0.1:${port} --relayhost=127.0.0.1:${nextHop}`.split(/\s+/);
  const files = [`--pid=${home}/pid`, `--saconfig=${home}/prefs`];
  const isReady = async () => (await smtpClient(port)).close().then(() => true);
  return { ...(await startServer(['spampd', ...options, ...files], isReady)), port };
}

const NETWORK_MODULES =
  `arc asn bimi dcc dkim dkim_signing dmarc emails fuzzy_check greylist hfilter history_redis mid multimap
  mx_check neural once_received phishing ratelimit rbl replies reputation rspamd_update spf surbl url_redirector whitelist`.split(
    /\s+/,
  );

export async function startRspamd() {
  const [port, home] = [await freePort(), scratch()];
  const cache = keptFolder('hyperscan', execFileSync('rspamd', ['--version']));
  const settings = {
    ...Object.fromEntries(NETWORK_MODULES.map((name) => [`${name}.conf`, 'enabled = false;'])),
    'mime_types.conf': 'file = [];',
    'options.inc': `filters = "chartable,regexp"; hs_cache_dir = "${cache}"; dns { nameserver = ["127.0.0.1"]; }`,
    'logging.inc': 'type = "console";',
    'worker-normal.inc': `count = 1; bind_socket = "127.0.0.1:${port}";`,
    'worker-controller.inc': 'enabled = false;',
    'worker-proxy.inc': 'enabled = false;',
  };
  mkdirSync(join(home, 'override.d'));
  for (const [name, text] of Object.entries(settings)) writeFileSync(join(home, 'override.d', name), `${text}\n`);
  const folders = ['LOCAL_CONFDIR', 'DBDIR', 'RUNDIR', 'LOGDIR'].map((name) => `--var=${name}=${home}`);
  const hasHyperscan = (output) => /full hyperscan database of \d+ regexps has been loaded/.test(output());
  const isReady = async (output) => hasHyperscan(output) && askSpamd(port, NOTE).then(() => true);
  const start = () => startServer(['rspamd', '--no-fork', '--insecure', ...folders], isReady);
  if (readdirSync(cache).length === 0) await (await start()).stop();
  return { ...(await start()), port };
}
