// A real PostgreSQL, MariaDB and OpenLDAP, each in a scratch folder, with an empty place for prefs.

import { execFileSync } from 'node:child_process';
import { chownSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { Client } from 'ldapts';
import { createConnection } from 'mysql2/promise';
import pg from 'pg';
import { certificateFolder } from './certificate.ts';
import { stopAtEnd } from './cleanup.ts';
import { run, startDaemon } from './daemon.ts';
import { freePort } from './ports.ts';
import { scratch } from './scratch.ts';

export const SECRET = "s3cret;'x";
const TABLE = 'CREATE TABLE userpref (username varchar(100), preference varchar(50), value varchar(255))';

const works = (attempt: Promise<unknown>) => attempt.then(() => true).catch(() => false);

async function must(...[command, args, options]: Parameters<typeof run>) {
  const { status, stdout, stderr } = await run(command, args, options);
  if (status !== 0) throw new Error(`${command}: ${stdout}${stderr}`);
}

async function restartable(launch: () => ReturnType<typeof startDaemon>, answers: () => Promise<unknown>) {
  let daemon: ReturnType<typeof startDaemon>;
  async function start() {
    daemon = launch();
    await daemon.waitFor(() => works(answers()));
  }
  await start();
  return { start, stop: (signal?: NodeJS.Signals) => daemon.stop(signal) };
}

export async function startPostgres() {
  const [folder, port] = [await certificateFolder(), await freePort()];
  const bin = join('/usr/lib/postgresql', readdirSync('/usr/lib/postgresql').at(-1) ?? '', 'bin');
  const id = (flag: string) => Number(execFileSync('id', [flag, 'postgres'], { encoding: 'utf8' }));
  // It refuses to run as root.
  const as = userInfo().uid === 0 ? { uid: id('-u'), gid: id('-g') } : userInfo();
  const options = { uid: as.uid, gid: as.gid, cwd: folder };
  writeFileSync(join(folder, 'password'), SECRET);
  for (const path of [folder, join(folder, 'key.pem')]) chownSync(path, as.uid, as.gid);
  await must(`${bin}/initdb`, '-D data -U sa --pwfile password -A scram-sha-256 -E UTF8 --no-sync'.split(' '), options);

  async function query(sql: string, values: string[] = []) {
    const client = new pg.Client({ host: '127.0.0.1', port, user: 'sa', password: SECRET, database: 'postgres' });
    await client.connect();
    await client.query(sql, values).finally(() => client.end());
  }
  const flags = `-D data -h 127.0.0.1 -p ${port} -k ${folder} -F -l --ssl_cert_file=../cert.pem --ssl_key_file=../key.pem`;
  const server = await restartable(
    () => startDaemon(`${bin}/postgres`, flags.split(' '), options),
    () => query('SELECT 1'),
  );
  // SIGTERM would wait for its clients.
  const stop = () => server.stop('SIGINT');
  stopAtEnd(stop);
  await query(TABLE);
  return {
    ...server,
    stop,
    folder,
    dsn: `DBI:Pg:dbname=postgres;host=127.0.0.1;port=${port}`,
    add: (...row: string[]) => query('INSERT INTO userpref VALUES ($1, $2, $3)', row),
  };
}

export async function startMariaDb() {
  const [folder, port] = [scratch(), await freePort()];
  const socketPath = join(folder, 'socket');
  const flags = ['--no-defaults', `--datadir=${folder}/data`, '--skip-name-resolve', '--innodb-log-file-size=4M'];
  await must('mariadb-install-db', [...flags, '--auth-root-authentication-method=normal', '--skip-test-db']);

  async function query(sql: string, values: string[] = []) {
    const connection = await createConnection({ socketPath, user: 'root' });
    await connection.query(sql, values).finally(() => connection.end());
  }
  const serving = [`--user=${userInfo().username}`, '--bind-address=127.0.0.1', `--port=${port}`];
  const server = await restartable(
    () => startDaemon('mariadbd', [...flags, ...serving, `--socket=${socketPath}`]),
    () => query('SELECT 1'),
  );
  await query('CREATE DATABASE prefs CHARACTER SET utf8mb4');
  await query(TABLE.replace('userpref', 'prefs.userpref'));
  await query("GRANT SELECT ON prefs.* TO sa@'%' IDENTIFIED BY ?", [SECRET]);
  return {
    ...server,
    socketPath,
    dsn: `DBI:mysql:prefs:127.0.0.1:${port}`,
    add: (...row: string[]) => query('INSERT INTO prefs.userpref VALUES (?, ?, ?)', row),
  };
}

export const LDAP_ADMIN = 'cn=admin,o=test';

/** Prefs are values of `description`, which only a bound client may read. */
export async function startOpenLdap() {
  const [folder, port, tlsPort] = [await certificateFolder(), await freePort(), await freePort()];
  const url = `ldap://127.0.0.1:${port}`;
  mkdirSync(join(folder, 'data'));
  const settings = [
    'include /etc/ldap/schema/core.schema',
    'include /etc/ldap/schema/cosine.schema',
    `TLSCertificateFile ${folder}/cert.pem`,
    `TLSCertificateKeyFile ${folder}/key.pem`,
    'modulepath /usr/lib/ldap',
    'moduleload back_mdb',
    'database mdb',
    `directory ${folder}/data`,
    'suffix o=test',
    `rootdn ${LDAP_ADMIN}`,
    `rootpw ${SECRET}`,
    'access to * by users read by anonymous auth',
  ];
  writeFileSync(join(folder, 'slapd.conf'), `${settings.join('\n')}\n`);

  async function asAdmin(work: (client: Client) => Promise<unknown>) {
    const client = new Client({ url });
    await client
      .bind(LDAP_ADMIN, SECRET)
      .then(() => work(client))
      .finally(() => client.unbind());
  }
  const urls = `${url} ldaps://127.0.0.1:${tlsPort}`;
  const server = await restartable(
    () => startDaemon('slapd', ['-d', '0', '-f', join(folder, 'slapd.conf'), '-h', urls]),
    () => asAdmin(async () => {}),
  );
  await asAdmin((client) => client.add('o=test', { objectClass: 'organization', o: 'test' }));
  let entries = 0;
  return {
    ...server,
    folder,
    url,
    tlsPort,
    dsn: `${url}/o=test?description?sub?uid=__USERNAME__`,
    add: (uid: string, ...words: string[]) =>
      asAdmin((client) =>
        client.add(`host=${++entries},o=test`, { objectClass: 'account', uid, description: words.join(' ') }),
      ),
    addNamed: (uid: string, description: string[]) =>
      asAdmin((client) => client.add(`uid=${uid},o=test`, { objectClass: 'account', description })),
  };
}
