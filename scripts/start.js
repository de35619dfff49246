// `npm start`: the desktop app where Electron's binary and a screen are at hand, else the same GUI in the browser.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { electronBinary } from './electron-binary.js';

const AT_ONCE_MS = 10_000;
const args = process.argv.slice(2);

/** Returns only if it failed at once, as it does without its sandbox's privileges or a library. */
async function runApp(binary) {
  // An editor that is built on Electron sets this for its terminals.
  const { ELECTRON_RUN_AS_NODE: _, ...env } = process.env;
  const main = fileURLToPath(new URL('../dist/main/desktop/main.js', import.meta.url));
  const app = spawn(binary, [main, ...args], { stdio: 'inherit', env: { ...env, SLUICE_NODE: process.execPath } });
  const stop = () => app.kill();
  process.on('SIGINT', stop).on('SIGTERM', stop);
  const [status] = await once(app, 'exit').catch(() => [1]);
  process.off('SIGINT', stop).off('SIGTERM', stop);
  if (status === 0 || app.killed || performance.now() > AT_ONCE_MS) process.exit(status ?? 1);
}

const hasScreen = process.platform !== 'linux' || process.env.DISPLAY || process.env.WAYLAND_DISPLAY;
const binary = hasScreen && electronBinary();
if (binary) {
  await runApp(binary);
  console.error('Electron did not start, so Sluice opens in the browser.');
} else if (hasScreen) {
  console.error('Sluice opens in the browser. For a window and a tray icon, run "npx install-electron" first.');
}
process.argv.splice(2, 0, 'serve', '--open');
await import('../dist/main/sluice.js');
