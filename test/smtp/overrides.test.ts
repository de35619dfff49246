// main/smtp/server/overrides.ts depends on internals of the smtp-server package. These tests run the package without
// Sluice. A "reason" that fails means that an override may no longer be needed. An "assumption" that fails means that
// the override is no longer called, or no longer works, as it was written to.

import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { SMTPServer } from 'smtp-server';
import { SMTPConnection } from 'smtp-server/lib/smtp-connection.js';
import { SMTPStream } from 'smtp-server/lib/smtp-stream.js';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { packageRoot } from '../../main/program/package-root.ts';
import { SmtpClient } from '../support/smtp-client.ts';

afterEach(() => vi.restoreAllMocks());

const spyOn = (member) => vi.spyOn(SMTPConnection.prototype, member);

async function stockServer(options = {}) {
  const server = new SMTPServer({
    logger: false,
    authOptional: true,
    disableReverseLookup: true,
    hideENHANCEDSTATUSCODES: false,
    onAuth: ({ username }, _session, done) => done(null, { user: username }),
    ...options,
  }).on('error', () => {});
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.server.close());
  return { server, port: server.server.address().port };
}

/** A server with one client, who has been greeted and has said EHLO. */
async function stock(options = {}, clientOptions = {}) {
  const { server, port } = await stockServer(options);
  const client = await SmtpClient.connect(port, { lmtp: options.lmtp, ...clientOptions });
  const [connection] = server.connections;
  return { server, port, client, connection };
}

async function startMessage(client) {
  await client.say('MAIL FROM:<carol@example.net>');
  await client.say('RCPT TO:<ann@example.org>');
  await client.say('DATA');
}

test('no other file of Sluice imports the package, and each override has its tests here', () => {
  const read = (file) => readFileSync(join(packageRoot, file), 'utf8');
  const importers = readdirSync(join(packageRoot, 'main'), { recursive: true })
    .map((name) => `main/${name.replaceAll('\\', '/')}`)
    .filter((file) => file.endsWith('.ts') && /['"]smtp-server[/'"]/.test(read(file)));
  expect(importers).toEqual(['main/smtp/server/overrides.ts']);
  const titles = read('test/smtp/overrides.test.ts')
    .match(/^describe\('.*/gm)
    .join(' ');
  const members = read(importers[0]).match(/(?<=^ {2}override )\w+|(?<=\.)_\w+/gm);
  expect(members.filter((member) => !new RegExp(`\\b${member}\\b`).test(titles))).toEqual([]);
});

describe('startDataMode, _feedDataStream, _countDataBytes, _endDataMode and _dataStream', () => {
  test('reason: each line that starts with a dot takes a turn of the event loop', async () => {
    const parser = new SMTPStream();
    const ended = vi.fn();
    parser.startDataMode().on('end', ended).resume();
    parser.write(`${'..a\r\n'.repeat(100)}.\r\n`);
    for (let turn = 0; turn < 50; turn++) await nextTurn();
    expect(ended).not.toHaveBeenCalled();
    await expect.poll(() => ended).toHaveBeenCalled();
  });

  test('assumption: each DATA starts data mode, and the raw bytes after it go to _feedDataStream', async () => {
    const { client, connection } = await stock();
    const [start, feed] = ['startDataMode', '_feedDataStream'].map((name) => vi.spyOn(connection._parser, name));
    for (const _ of [1, 2]) await client.send({ data: '.a\r\n' });
    expect(start).toHaveBeenCalledTimes(2);
    expect(feed.mock.calls.map(([chunk]) => String(chunk))).toEqual(['..a\r\n.\r\n', '..a\r\n.\r\n']);
  });

  test('assumption: a replacement can count, write and end the message, and hand back what follows it', async () => {
    const parser = new SMTPStream();
    parser.oncommand = vi.fn((_command, next) => next());
    parser._feedDataStream = (_chunk, done) => {
      parser._countDataBytes(4);
      parser._dataStream.write('ab');
      parser._endDataMode(Buffer.from('cd'), Buffer.from('QUIT\r\n'), done);
    };
    const message = parser.startDataMode();
    parser.write('anything');
    expect((await message.toArray()).join('')).toBe('abcd');
    expect(message.byteLength).toBe(4);
    parser.continue();
    expect(String(parser.oncommand.mock.calls[0][0])).toBe('QUIT');
  });
});

describe('_createParser and _onCommand', () => {
  test('assumption: the parser is made by _createParser, at the start and again for STARTTLS', async () => {
    const create = spyOn('_createParser');
    const { client, connection } = await stock();
    expect(connection._parser).toBe(create.mock.results[0].value);
    await client.startTls();
    expect(connection._parser).toBe(create.mock.results[1].value);
  });

  test('assumption: a parser needs only to pass commands to _onCommand, and bounds a line by itself', async () => {
    spyOn('_createParser').mockImplementation(function () {
      const parser = new SMTPStream().on('error', () => this.send(421, 'too long'));
      return Object.assign(parser, { oncommand: (command, next) => this._onCommand(command, next) });
    });
    const { client } = await stock();
    expect(await client.send()).toMatch(/^250 /);
    expect(await client.say(`NOOP ${'a'.repeat(17_000)}`)).toMatch(/^421 .*too long/);
  });
});

describe('init, _setListeners and _server', () => {
  test('reason: even a client on loopback waits for the greeting', async () => {
    const { port } = await stockServer();
    const started = performance.now();
    await SmtpClient.connect(port, { hello: false });
    expect(performance.now() - started).toBeGreaterThan(90);
  });

  test('assumption: _setListeners and connectionReady are all that a session needs', async () => {
    const init = spyOn('init').mockImplementation(function () {
      this._setListeners(() => this.connectionReady());
    });
    const { client } = await stock();
    expect(init).toHaveBeenCalledOnce();
    expect(await client.send()).toMatch(/^250 /);
  });

  test('assumption: init refuses a client once the connections, with its own, are over maxClients', async () => {
    const { server, port, client, connection } = await stock({ maxClients: 1 });
    expect(client.greeting).toMatch(/^220 /);
    expect(connection._server).toBe(server);
    const ready = spyOn('connectionReady');
    expect((await SmtpClient.connect(port, { hello: false })).greeting).toMatch(/^421 /);
    expect(ready).not.toHaveBeenCalled();
  });
});

describe('send and _socket', () => {
  test("reason: an enhanced code is put before the text's own", async () => {
    const refusal = Object.assign(new Error('5.7.1 Relaying denied'), { responseCode: 550 });
    const { client } = await stock({ onRcptTo: (_address, _session, done) => done(refusal) });
    expect(await client.send()).toBe('550 5.1.1 5.7.1 Relaying denied');
  });

  test('reason: the replies to pipelined commands are not held back for one packet', async () => {
    const { client, connection } = await stock();
    const cork = vi.spyOn(connection._socket, 'cork');
    client.socket.write('MAIL FROM:<carol@example.net>\r\nRCPT TO:<ann@example.org>\r\n');
    for (const _ of [1, 2]) expect(await client.read()).toMatch(/^250 /);
    expect(cork).not.toHaveBeenCalled();
  });

  test('assumption: the replies to MAIL and RCPT can be told by their context', async () => {
    const { client } = await stock();
    const send = spyOn('send');
    await startMessage(client);
    expect(send.mock.calls.map(([, , context]) => context)).toEqual(['MAIL_FROM_OK', 'RCPT_TO_OK', undefined]);
  });

  test('assumption: a context of false adds no code, and a 421 closes the connection', async () => {
    const { client, connection } = await stock();
    connection.send(421, '4.3.2 Bye', false);
    expect(await client.read()).toBe('421 4.3.2 Bye');
    expect(await client.read()).toBe('closed');
  });
});

describe('_parseAddressCommand', () => {
  test.each([false, true])('reason: addresses are changed or refused (lenient: %s)', async (lenientAddressParsing) => {
    const { client, connection } = await stock({ lenientAddressParsing });
    await client.say('MAIL FROM:<carol@xn--bcher-kva.example>');
    expect(connection.session.envelope.mailFrom.address).toBe('carol@bücher.example');
    expect(await client.say('RCPT TO:<"ann lee"@example.org>')).toMatch(/^501 /);
  });

  test('assumption: it gets the verb and the bytes of MAIL and RCPT, and its result is used as it is', async () => {
    const { client, connection } = await stock();
    const path = { address: '"a b"@xn--bcher-kva.example', args: { SMTPUTF8: true } };
    const parse = spyOn('_parseAddressCommand').mockReturnValueOnce(path).mockReturnValueOnce(false);
    await client.say('MAIL FROM:a');
    expect(connection.session.envelope).toMatchObject({ mailFrom: path, smtpUtf8: true });
    expect(await client.say('RCPT TO:<b@example.org>')).toMatch(/^501 /);
    expect(parse.mock.calls).toEqual([
      ['mail from', Buffer.from('MAIL FROM:a')],
      ['rcpt to', Buffer.from('RCPT TO:<b@example.org>')],
    ]);
  });
});

describe('_proxyCommandAllowed, _xClient and _originalRemoteAddress', () => {
  test('reason: an address can be trusted, but not a network', async () => {
    const { client } = await stock({ useXClient: ['127.0.0.0/8'], useXForward: ['127.0.0.1'] });
    expect(client.offers).toContain('XFORWARD');
    expect(client.offers).not.toContain('XCLIENT');
  });

  test('assumption: it alone decides whether XCLIENT and XFORWARD are offered, and XCLIENT is obeyed', async () => {
    const allowed = spyOn('_proxyCommandAllowed').mockImplementation((command) => /^X(CLIENT|FORWARD)$/.test(command));
    const { client } = await stock();
    expect(client.offers).toMatch(/XCLIENT.*XFORWARD/s);
    expect(await client.say('XCLIENT NAME=a.example')).toMatch(/^220 /);
    allowed.mockReturnValue(false);
    expect(await client.say('XCLIENT NAME=a.example')).toMatch(/^550 /);
  });

  test("assumption: XCLIENT's attributes are kept, and so is the address that the PROXY header named", async () => {
    const first = 'PROXY TCP4 192.0.2.1 192.0.2.9 1000 25\r\n';
    const { client, connection } = await stock({ useXClient: true, useProxy: true }, { first });
    await client.say('XCLIENT ADDR=192.0.2.2 NAME=a.example HELO=b.example');
    expect(Object.fromEntries(connection._xClient)).toMatchObject({
      ADDR: '192.0.2.2',
      NAME: 'a.example',
      HELO: 'b.example',
    });
    expect(connection.remoteAddress).toBe('192.0.2.2');
    expect(connection._originalRemoteAddress).toBe('192.0.2.1');
    await client.hello('c.example');
    expect(connection.hostNameAppearsAs).toBe('c.example');
  });
});

describe('handler_XFORWARD', () => {
  test('reason: the attributes outlast the message that they describe', async () => {
    const { client, connection } = await stock({ useXForward: true });
    await client.say('XFORWARD ADDR=192.0.2.1');
    await client.send();
    expect(connection.session.xForward.get('ADDR')).toBe('192.0.2.1');
  });

  test('assumption: it gets the whole command, and the next is read after its callback', async () => {
    const { client } = await stock();
    spyOn('handler_XFORWARD').mockImplementation(function (command, callback) {
      this.send(250, String(command), false);
      callback();
    });
    expect(await client.say('xforward NAME=a')).toBe('250 xforward NAME=a');
    expect(await client.say('NOOP')).toMatch(/^250 /);
  });
});

describe('handler_AUTH, _nextHandler and _transmissionType', () => {
  test('reason: there is no OAUTHBEARER', async () => {
    const { client } = await stock({ authMethods: ['OAUTHBEARER'], allowInsecureAuth: true });
    expect(await client.say('AUTH OAUTHBEARER')).toMatch(/^504 /);
  });

  test('reason: loopback gets no exception from TLS', async () => {
    const { client } = await stock();
    expect(await client.say('AUTH PLAIN')).toMatch(/^538 /);
  });

  test('assumption: _nextHandler gets the next line, and only that one', async () => {
    const { client } = await stock();
    spyOn('handler_AUTH').mockImplementation(function (command, callback) {
      this._nextHandler = (response, next) => [this.send(235, `${command} ${response}`, false), next()];
      this.send(334, '', false);
      callback();
    });
    expect(await client.say('AUTH ANY')).toMatch(/^334/);
    expect(await client.say('QUIT')).toBe('235 AUTH ANY QUIT');
    expect(await client.say('NOOP')).toMatch(/^250 /);
  });

  test('assumption: session.user is what allows MAIL, and STARTTLS clears it', async () => {
    const { client, connection } = await stock({ authOptional: false });
    expect(await client.send()).toMatch(/^530 /);
    connection.session.user = 'ann';
    expect(connection._transmissionType()).toBe('ESMTPA');
    expect(await client.send()).toMatch(/^250 /);
    expect(connection.secure).toBe(false);
    await client.startTls();
    expect(connection.secure).toBe(true);
    expect(await client.send()).toMatch(/^530 /);
  });
});

describe('_handlerPending, _parser and _dataMode', () => {
  test('assumption: _handlerPending is set just while a command awaits its reply', async () => {
    const onMailFrom = vi.fn();
    const { client, connection } = await stock({ onMailFrom });
    const answer = client.say('MAIL FROM:<>');
    await expect.poll(() => onMailFrom).toHaveBeenCalled();
    expect(connection._handlerPending).toBe(true);
    onMailFrom.mock.calls[0][2]();
    await answer;
    expect(connection._handlerPending).toBe(false);
  });

  test('assumption: _dataMode ends at the final dot, and _dataStream at the reply', async () => {
    const onData = vi.fn((message) => message.resume());
    const { client, connection } = await stock({ onData });
    await startMessage(client);
    expect(connection._parser._dataMode).toBe(true);
    client.writeData('a');
    await once(onData.mock.calls[0][0], 'end');
    expect(connection._parser._dataMode).toBe(false);
    expect(connection._dataStream).toBeTruthy();
    onData.mock.calls[0][2]();
    expect(connection._dataStream).toBeFalsy();
  });
});

describe('_resetSession', () => {
  test('reason: no hook hears of RSET', async () => {
    const { server, client } = await stock();
    await client.say('MAIL FROM:<>');
    const hooks = Object.getOwnPropertyNames(SMTPServer.prototype).filter((name) => /^on[A-Z]/.test(name));
    const spies = [...hooks, 'emit'].map((name) => vi.spyOn(server, name));
    await client.say('RSET');
    for (const spy of spies) expect(spy).not.toHaveBeenCalled();
  });

  test.each(['RSET', 'HELO a', 'EHLO a', 'XCLIENT NAME=a'])('assumption: %s calls it', async (command) => {
    const { client } = await stock({ useXClient: true });
    const reset = spyOn('_resetSession');
    await client.say(command);
    expect(reset).toHaveBeenCalledOnce();
  });

  test('assumption: STARTTLS calls it, even before the next EHLO', async () => {
    const { client } = await stock();
    const reset = spyOn('_resetSession');
    await client.startTls();
    expect(reset).toHaveBeenCalledTimes(2);
  });

  test('assumption: the reply to a message calls it, nothing before does, and the session object stays', async () => {
    const { client, connection } = await stock();
    const [reset, { session }] = [spyOn('_resetSession'), connection];
    await startMessage(client);
    expect(reset).not.toHaveBeenCalled();
    await client.say('.');
    expect(reset).toHaveBeenCalledOnce();
    expect(connection.session).toBe(session);
  });
});

describe('_onClose', () => {
  test('reason: the onClose hook has not run yet when it returns', async () => {
    const onClose = vi.fn();
    const { connection } = await stock({ onClose });
    connection._onClose();
    await Promise.resolve();
    expect(onClose).not.toHaveBeenCalled();
  });

  test.each([false, true])(
    'assumption: a client that leaves calls it, and fails its message (TLS: %s)',
    async (tls) => {
      const failed = vi.fn();
      const { client, connection } = await stock({ onData: (message) => message.on('error', failed).resume() });
      const close = vi.spyOn(connection, '_onClose');
      if (tls) await client.startTls();
      await startMessage(client);
      client.close();
      await expect.poll(() => failed).toHaveBeenCalled();
      expect(close).toHaveBeenCalled();
    },
  );
});

describe('the replies of onData', () => {
  async function repliesFor(results) {
    const onData = (message, _session, done) => message.on('end', () => done(null, results)).resume();
    const { client } = await stock({ lmtp: true, onData });
    await client.say('MAIL FROM:<>');
    for (const _ of [1, 2]) await client.say('RCPT TO:<ann@example.org>');
    await client.say('DATA');
    return [await client.say('.\r\nQUIT'), await client.read()].map((reply) => reply.slice(0, 3));
  }

  test('reason: an LMTP recipient that was named twice is answered once', async () => {
    expect(await repliesFor('OK')).toEqual(['250', '221']);
  });

  test('assumption: each entry of a list is sent as one reply', async () => {
    expect(await repliesFor(['OK', Object.assign(new Error('No'), { responseCode: 452 })])).toEqual(['250', '452']);
  });
});

describe('_expectsProxyHeader', () => {
  const first = 'PROXY TCP4 192.0.2.1 192.0.2.9 1000 25\r\n';

  test('reason: useProxy takes no networks', async () => {
    const { client } = await stock({ useProxy: ['127.0.0.0/8'] }, { first, hello: false });
    expect(client.greeting).toMatch(/^421 .*too soon/);
  });

  test('assumption: it gets the socket, and alone decides whether a PROXY header is read', async () => {
    vi.spyOn(SMTPServer.prototype, '_expectsProxyHeader').mockImplementation(
      ({ remoteAddress }) => remoteAddress === '127.0.0.1',
    );
    const { connection } = await stock({}, { first });
    expect(connection.remoteAddress).toBe('192.0.2.1');
  });
});

describe('connect and connections', () => {
  test('assumption: each socket goes to connect, which need only make, list and init a connection', async () => {
    const replaced = vi.spyOn(SMTPServer.prototype, 'connect').mockImplementation(function (socket, options) {
      const connection = new SMTPConnection(this, socket, options);
      this.connections.add(connection);
      connection.init();
    });
    const { server, client } = await stock();
    expect(replaced).toHaveBeenCalledOnce();
    expect(await client.send()).toMatch(/^250 /);
    client.close();
    await expect.poll(() => server.connections.size).toBe(0);
  });
});

describe('close and _pendingSockets', () => {
  test('reason: close cuts off a transaction, and leaves an idle client connected', async () => {
    const { server, port, client } = await stock();
    const idle = await SmtpClient.connect(port);
    await client.say('MAIL FROM:<>');
    server.close();
    expect(await client.say('RCPT TO:<ann@example.org>')).toMatch(/^421 /);
    expect(server.connections.size).toBe(1);
    idle.close();
  });

  test('assumption: a socket that has yet to send its PROXY header is in _pendingSockets only', async () => {
    const { server, port } = await stockServer({ useProxy: true });
    const socket = connect(port, '127.0.0.1');
    await once(server.server, 'connection');
    expect(server.connections.size).toBe(0);
    expect(server._pendingSockets.size).toBe(1);
    for (const pending of server._pendingSockets.values()) pending.destroy();
    await once(socket, 'close');
  });
});

describe('updateSecureContext', () => {
  test('assumption: it replaces options that have nothing to do with TLS', async () => {
    const { server, port } = await stockServer({ name: 'old.example', size: 1 });
    server.updateSecureContext({ name: 'new.example', size: 2 });
    const client = await SmtpClient.connect(port);
    expect(client.greeting).toContain('new.example');
    expect(client.offers).toContain('SIZE 2');
  });
});
