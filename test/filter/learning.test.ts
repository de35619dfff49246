import { expect, test } from 'vitest';
import { correspondentKeys } from '../../core/learn/training-example.ts';
import { Message } from '../../core/message/message.ts';
import { openStore } from '../../main/store/store.ts';
import { letter, madeUp } from '../support/made-up-mail.ts';
import { startNextHop } from '../support/next-hop.ts';
import { runSluice, startSluice } from '../support/sluice.ts';
import { SmtpClient } from '../support/smtp-client.ts';
import { until } from '../support/until.ts';

const ANN = 'ann@example.org';
const SURE = 'header FROM_SHOP From =~ /@shop7\\./\nbody SPAM_WORD /sure thing/\nscore FROM_SHOP 7\nscore SPAM_WORD 7';

test('the running service auto-learns, takes lessons from the command line, and trusts correspondents', async () => {
  const hop = await startNextHop();
  const sluice = await startSluice(`next_hop ${hop.url}\nfold_headers 0\n${SURE}`);
  const store = await openStore(sluice.home);
  const client = await SmtpClient.connect(sluice.port());
  async function statusOf(mail: string) {
    await client.send({ to: [ANN], data: mail.replaceAll('\n', '\r\n') });
    return /^X-Spam-Status: .*/m.exec(hop.deliveries.at(-1).data)[0];
  }

  expect(await statusOf(madeUp('spam', 7, { body: 'A sure thing' }))).toMatch(/Yes,.* autolearn=spam /);
  await until(() => store.lessons.count(ANN).spam === 1);

  const missed = await statusOf(madeUp('spam', 1));
  expect(missed).toMatch(/No,.* autolearn=no /);
  await runSluice(sluice.home, ['learn', '--spam', '--user', ANN], { input: hop.deliveries.at(-1).data });
  expect(await statusOf(madeUp('spam', 1).replace('<spam1@', '<again@'))).toMatch(/Yes,.*LIKE_KNOWN_SPAM/);

  const sent = new Message(Buffer.from(letter({ from: ANN, to: 'bo@example.net' })));
  await store.correspondents.add(ANN, correspondentKeys(sent), Date.now());
  expect(await statusOf(letter({ from: 'bo@example.net' }))).toMatch(/No,.*FROM_CORRESPONDENT.* autolearn=ham /);
  await store.close();
});
