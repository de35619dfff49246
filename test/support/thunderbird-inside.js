// Runs inside Thunderbird's network namespace: bridges the one port, starts it, and sets up an account through
// Marionette, its remote control. A password cannot be given in a prefs file.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const [bridge, profile, user, password] = process.argv.slice(2);
const [IMAP_PORT, MARIONETTE_PORT] = [1143, 2828];

const SET_UP = `
  const [user, password, port] = arguments;
  const { MailServices } = ChromeUtils.importESModule('resource:///modules/MailServices.sys.mjs');
  const server = MailServices.accounts.createIncomingServer(user, '127.0.0.1', 'imap');
  Object.assign(server, { port, password, socketType: 0, authMethod: 3, downloadOnBiff: true });
  server.setIntValue('spamLevel', 0);
  const account = MailServices.accounts.createAccount();
  account.addIdentity(Object.assign(MailServices.accounts.createIdentity(), { email: user }));
  account.incomingServer = server;
  server.valid = true;
  Services.io.offline = false;
  server.rootFolder.subFolders.find(({ name }) => /^inbox$/i.test(name)).updateFolder(null);`;

createServer((near) => {
  const far = connect(bridge).on('error', () => near.destroy());
  near.on('error', () => far.destroy());
  near.pipe(far).pipe(near);
}).listen(IMAP_PORT, '127.0.0.1');

const flags = ['--headless', '--no-remote', '--marionette', '--remote-allow-system-access', '--profile', profile];
spawn('thunderbird', flags, { stdio: 'ignore' }).on('exit', () => process.exit(1));

let marionette;
for (let greeted = false; !greeted; await sleep(100)) {
  marionette = connect(MARIONETTE_PORT, '127.0.0.1');
  greeted = await once(marionette, 'data').catch(() => false);
}
const commands = [
  ['WebDriver:NewSession', {}],
  ['Marionette:SetContext', { value: 'chrome' }],
  ['WebDriver:ExecuteScript', { script: SET_UP, args: [user, password, IMAP_PORT] }],
];
for (const [id, command] of commands.entries()) {
  const json = JSON.stringify([0, id, ...command]);
  marionette.write(`${Buffer.byteLength(json)}:${json}`);
  let answer = '';
  while (!answer.endsWith(']')) answer += await once(marionette, 'data');
  const [, , error] = JSON.parse(answer.slice(answer.indexOf(':') + 1));
  if (error) throw new Error(error.message);
}
console.log('ready');
