// Runs `npm ci` when node_modules is missing or was made from another lockfile, so that
// `npm start` and `npm test` work on a fresh clone and after a pull.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const packagesIn = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')).packages : {});
const installed = packagesIn('node_modules/.package-lock.json');
const current = Object.entries(packagesIn('package-lock.json')).every(
  ([path, wanted]) => path === '' || wanted.optional || installed[path]?.version === wanted.version,
);

if (!current) {
  console.error('Installing packages. The first time takes a few minutes if SQLite has to be compiled.');
  process.exit(spawnSync('npm ci --include=dev', { stdio: 'inherit', shell: true }).status ?? 1);
}
