// An SMTP or LMTP listener. It speaks the protocol and enforces the limits; a MailHandler decides what becomes of mail.

import type { Config } from '../../../core/config/config.ts';
import { clientTimeout, proxyProtocolHosts } from '../../../core/settings/gateway.ts';
import { maxConnections, maxMessageSize } from '../../../core/settings/service.ts';
import { loadCertificate } from '../../net/certificate.ts';
import { isAmong } from '../../net/endpoint.ts';
import { MECHANISMS } from '../../net/sasl.ts';
import { ownName } from '../../site/own-name.ts';
import { BANNER } from '../banner.ts';
import { PatchedServer } from './overrides.ts';
import { type ServerParts, SmtpSession } from './session.ts';
import type { MailHandler } from './transaction.ts';

/** The options that a reload can change. */
async function optionsFrom(home: string, config: Config) {
  return {
    // Without one, smtp-server would fall back on a certificate whose private key is published.
    ...(await loadCertificate(home, config)),
    name: ownName(config),
    size: config.get(maxMessageSize),
    maxClients: config.get(maxConnections),
    socketTimeout: config.get(clientTimeout) * 1000,
  };
}

export async function openSmtpServer({ settings, log }: ServerParts, handler: MailHandler) {
  const shared = { settings, log, ...handler, draining: false, finishing: new Set<Promise<unknown>>() };
  const smtp = new PatchedServer(
    {
      banner: BANNER,
      heloResponse: '%s',
      disabledCommands: ['WIZ', 'SHELL', 'KILL', ...(handler.logIn ? [] : ['AUTH'])],
      authMethods: [...MECHANISMS],
      lmtp: handler.lmtp,
      disableReverseLookup: true,
      hideENHANCEDSTATUSCODES: false,
      minVersion: 'TLSv1.2',
      ...(await optionsFrom(settings.home, settings.config)),
    },
    (connection) => new SmtpSession(shared, connection),
    (address) => !handler.lmtp && isAmong(settings.get(proxyProtocolHosts), address),
  ).on('error', ({ message }) => log.debug({ cause: message }, 'an SMTP connection failed'));
  return {
    server: smtp.server,
    async prepareReload(config: Config) {
      const options = await optionsFrom(settings.home, config);
      return () => smtp.updateSecureContext(options);
    },
    async close() {
      shared.draining = true;
      await smtp.drain();
      await Promise.all(shared.finishing);
    },
  };
}
