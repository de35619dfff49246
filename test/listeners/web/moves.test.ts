import { expect, test } from 'vitest';
import { mail, SERVERS, startWorld } from '../../support/mailbox.ts';
import { until } from '../../support/until.ts';
import { startGui } from '../../support/web.ts';

test('on a server that can only copy, corrections leave one whole message, however large, wherever it is filed', async () => {
  const world = await startWorld({ extra: SERVERS['neither MOVE nor UIDPLUS'] });
  const { ask } = (await startGui('max_message_size 20K', { home: world.home })).owner;
  const user = await world.newUser();
  await user.add();
  await until(() => user.state() === 'watching');
  await user.deliver('small', 'filed', 'thrown away', mail('large') + 'words\r\n'.repeat(5000));
  await until(() => user.history().length === 4);
  await user.move('filed', 'INBOX', 'Archive');
  await user.move('thrown away', 'INBOX', 'Trash');
  const texts = () =>
    user
      .files('INBOX')
      .flatMap(({ text, deleted }) => (deleted ? [] : text))
      .sort();
  const [before, { messages }] = [texts(), await ask('GET /api/activity')];

  const { results, undo } = await ask('POST /api/messages', { ids: messages.map(({ id }) => id), action: 'spam' });
  expect(Object.fromEntries(results.map(({ effect }, index) => [messages[index].subject, effect]))).toEqual({
    small: 'moved',
    large: 'moved',
    filed: 'learned',
    'thrown away': 'noted',
  });
  expect(['INBOX', 'Junk', 'Archive'].map(user.in)).toEqual([[], ['large', 'small'], ['filed']]);
  await ask('POST /api/undo', { undo });
  await user.settled();
  expect([texts(), user.in('Junk')]).toEqual([before, []]);
});
