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
process.exit(status ?? 1);
