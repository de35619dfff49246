// The long form of the soak: `npm run soak -- [messages]`.

import { startVitest } from 'vitest/node';

const [messages = '100000', ...rest] = process.argv.slice(2);
if (!/^\d+$/.test(messages) || Number(messages) < 1000 || rest.length > 0) {
  console.error('usage: npm run soak -- [number of messages, from 1000]');
  process.exit(2);
}
process.env.SOAK_MESSAGES = messages;
// Its parts are TypeScript, and share the other tests' servers.
await startVitest('test', ['test/soak/soak.test.ts'], { project: 'main', run: true, disableConsoleIntercept: true });
