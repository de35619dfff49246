// Makes dist/bundles from the compiled source: see main/program/bundles.ts.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, isAbsolute, join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { build } from 'vite';
import { BUNDLES, scriptOf } from '../dist/main/program/bundles.js';
import { packageRoot } from '../dist/main/program/package-root.js';

/** The packages that every scan needs. The others load from node_modules, when they are needed. */
const JOINED = ['color-name', 'entities', 'ipaddr.js', 'lru-cache', 'tldts', 'tldts-core'];

const isPackage = (id) => !id.startsWith('.') && !isAbsolute(id) && !id.startsWith('\0');
/** The command line uses these too, and there must be only one of each. */
const SHARED = ['program/user-error.js', 'filter/pool/spare.js'];
const sharedAs = (id) => SHARED.find((path) => basename(id) === basename(path));

async function bundle(entries, shared = () => false) {
  const input = Object.fromEntries(
    Object.entries(entries).map(([name, path]) => [name, join(packageRoot, 'dist/main', path)]),
  );
  await build({
    configFile: false,
    root: packageRoot,
    logLevel: 'warn',
    ssr: { noExternal: true },
    build: {
      ssr: true,
      outDir: BUNDLES,
      emptyOutDir: false,
      copyPublicDir: false,
      rolldownOptions: {
        input,
        external: (id) => Boolean(shared(id)) || (isPackage(id) && !JOINED.includes(id.split('/')[0])),
        output: {
          format: 'cjs',
          dynamicImportInCjs: false,
          entryFileNames: '[name].cjs',
          chunkFileNames: '[name]-[hash].cjs',
          paths: (id) => (shared(id) ? `../main/${shared(id)}` : id),
        },
      },
    },
  });
}

await bundle({ start: 'filter/pool/start.js' });
await bundle({ worker: 'filter/pool/worker.js' });
await bundle({ scan: 'cli/scan.js', spamassassin: 'cli/spamassassin.js' }, sharedAs);

for (const name of readdirSync(BUNDLES).filter((each) => each !== 'start.cjs')) {
  // V8 would otherwise compile a function only when it is first called.
  setFlagsFromString('--no-lazy');
  const script = scriptOf(join(BUNDLES, name));
  setFlagsFromString('--lazy');
  writeFileSync(join(BUNDLES, `${name}.v8`), script.createCachedData());
}

const code = readFileSync(join(BUNDLES, 'worker.cjs'));
writeFileSync(join(BUNDLES, 'build-id'), createHash('sha256').update(code).digest('hex').slice(0, 16));

const licenceOf = (name) => {
  const folder = join(packageRoot, 'node_modules', name);
  return `${name}\n\n${readFileSync(
    join(
      folder,
      readdirSync(folder).find((file) => /^licen[cs]e/i.test(file)),
    ),
  )}`;
};
writeFileSync(join(BUNDLES, 'LICENCES'), JOINED.map(licenceOf).join('\n\n'));
