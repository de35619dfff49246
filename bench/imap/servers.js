// Dovecot and Sluice on loopback, in a scratch folder, and a bare IMAP client.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const PASSWORD = 'bench';
export const GTUBE = 'XJS*C4JDBQADN1.NSBN3*2IDNEN*GTUBE-STANDARD-ANTI-UBE-TEST-EMAIL*C.34X';
const PROGRAM = fileURLToPath(new URL('../../dist/main/sluice.js', import.meta.url));
const children = [];
let made;

/** The scratch folder, which lasts until `stopAll`. */
function scratch() {
  made ??= mkdtempSync(join(tmpdir(), 'sluice-bench-'));
  chmodSync(made, 0o755);
  return made;
}

export async function stopAll() {
  for (const child of children.splice(0).reverse()) if (child.kill()) await once(child, 'exit');
  if (made) rmSync(made, { recursive: true, force: true, maxRetries: 5 });
  made = undefined;
}

export async function until(check, everyMs = 2) {
  for (const deadline = Date.now() + 120_000; !(await check()); await sleep(everyMs))
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${check}`);
}

/** `say` counts the bytes of the answer and parses none of them. */
export async function bareClient(port, user) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true });
  await once(socket, 'data');
  const say = (command, end = /(?:^|\n)b3nch (\w+).*\r\n$/) =>
    new Promise((resolve, reject) => {
      let [bytes, tail] = [0, ''];
      socket.on('data', function listen(chunk) {
        bytes += chunk.length;
        tail = tail.slice(-600) + chunk.toString('latin1', Math.max(0, chunk.length - 600));
        const [found, status = 'OK'] = end.exec(tail) ?? [];
        if (!found) return;
        socket.off('data', listen);
        if (status === 'OK') resolve(bytes);
        else reject(new Error(found));
      });
      socket.write(`b3nch ${command}\r\n`);
    });
  if (user) await say(`LOGIN ${user} ${PASSWORD}`);
  return { socket, say };
}

export async function startDovecot() {
  const root = scratch();
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const { uid, gid, username } = userInfo();
  const [user, group] = uid === 0 ? [65534, 65534] : [uid, gid];
  const groupName = execFileSync('id', ['-gn'], { encoding: 'utf8' }).trim();
  const unprivileged = [
    `default_internal_user=${username}`,
    `default_login_user=${username}`,
    `default_internal_group=${groupName}`,
  ];
  const section = (name, ...lines) => `${name} {\n${lines.join('\n')}\n}`;
  const settings = [
    ...(uid === 0 ? [] : unprivileged),
    ...['base_dir', 'state_dir', 'log_path'].map((name) => `${name}=${root}/${name}`),
    ...'protocols=imap listen=127.0.0.1 ssl=no first_valid_uid=1 mail_fsync=never mail_location=maildir:~'.split(' '),
    ...'default_process_limit=1000 default_client_limit=4100 mail_max_userip_connections=1000'.split(' '),
    section('passdb', 'driver=static', `args=password=${PASSWORD}`),
    section('userdb', 'driver=static', `args=uid=${user} gid=${group} home=${root}/mail/%n`),
    section('service anvil', 'chroot='),
    section(
      'service imap-login',
      'chroot=',
      section('inet_listener imap', `port=${port}`),
      section('inet_listener imaps', 'port=0'),
    ),
  ];
  mkdirSync(join(root, 'mail'));
  chmodSync(join(root, 'mail'), 0o777);
  writeFileSync(join(root, 'dovecot.conf'), `${settings.join('\n')}\n`);
  const env = { PATH: `${process.env.PATH}:/usr/sbin`, DOVECOT_HOSTDOMAIN: 'dovecot.test' };
  const child = spawn('dovecot', ['-F', '-c', join(root, 'dovecot.conf')], { env, stdio: 'inherit' });
  children.push(child);
  await until(() =>
    bareClient(port).then(
      ({ socket }) => socket.destroy(),
      () => false,
    ),
  );

  /** Writes an inbox straight to the disk, as mail that has been read. */
  function fill(name, messages) {
    const folder = join(root, 'mail', name);
    for (const part of ['cur', 'new', 'tmp']) mkdirSync(join(folder, part), { recursive: true });
    for (const [index, bytes] of messages.entries())
      writeFileSync(join(folder, 'cur', `${1e9 + index}.bench:2,S`), bytes);
    execFileSync('chown', ['-R', `${user}:${group}`, folder]);
  }
  return { port, fill, stop: () => child.kill(), maildir: (name) => join(root, 'mail', name) };
}

export async function startSluice(settings = '') {
  const home = mkdtempSync(join(scratch(), 'home-'));
  writeFileSync(join(home, 'sluice.cf'), `dns_available no\nlog_level error\nlisten imap 127.0.0.1:0\n${settings}\n`);
  const launch = (...args) =>
    spawn(process.execPath, [PROGRAM, '--home', home, ...args], { stdio: ['pipe', 'pipe', 'inherit'] });
  const child = launch('serve');
  children.push(child);
  let output = '';
  child.stdout.on('data', (text) => (output += text));
  await until(() => output.includes('ready'));
  async function addAccount(name, port) {
    const adding = launch('account', 'add', `${name}@example.org`, '--imap', `imap://127.0.0.1:${port}`);
    adding.stdin.end(PASSWORD);
    const [status] = await once(adding, 'exit');
    if (status !== 0) throw new Error('sluice account add failed');
  }
  const command = (...args) =>
    execFileSync(process.execPath, [PROGRAM, '--home', home, ...args], { encoding: 'utf8', maxBuffer: 2 ** 28 });
  const stop = async () => child.kill() && once(child, 'exit');
  const portOf = (way) => Number(new RegExp(`^${way} +\\S+:(\\d+)`, 'm').exec(output)?.[1]);
  const gui = /^gui +(\S+)/m.exec(output)?.[1];
  async function ask(route, input = {}) {
    const [[method, path], [origin, token]] = [route.split(' '), gui.split('/#token=')];
    const response = await fetch(`${origin}${path}?${new URLSearchParams(method === 'GET' ? input : {})}`, {
      method,
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
      body: method === 'GET' ? undefined : JSON.stringify(input),
    });
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  }
  return { pid: child.pid, home, port: portOf('imap'), portOf, gui, ask, addAccount, command, stop };
}
