// Compiles the source into dist/, from scratch so that a removed file leaves nothing behind.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

rmSync(inProject('dist'), { recursive: true, force: true });
const { status } = spawnSync(process.execPath, [inProject('node_modules/typescript/bin/tsc'), '-p', inProject('')], {
  stdio: 'inherit',
});
if (existsSync(inProject('dist/main/sluice.js'))) chmodSync(inProject('dist/main/sluice.js'), 0o755);
if (status !== 0) process.exit(status ?? 1);

await import('./bundle.js');

const { build } = await import('vite');
await build({
  configFile: false,
  root: inProject('renderer'),
  logLevel: 'warn',
  oxc: { jsx: { runtime: 'automatic', importSource: 'preact' } },
  // One flat folder, which is all that the service serves; and nothing inline, which its content policy forbids.
  build: {
    outDir: inProject('dist/renderer'),
    emptyOutDir: true,
    assetsDir: '',
    assetsInlineLimit: 0,
    modulePreload: false,
  },
});
