// Loads the bundles that make a scan start quickly. Node takes about half a second to find, read and compile the
// modules of a scan, so the build joins those of the scan thread, and of the commands that run once for each message,
// and stores V8's bytecode beside them.

import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { packageRoot } from './package-root.ts';

export const BUNDLES = join(packageRoot, 'dist/bundles');

const loaded = new Map<string, { exports: unknown }>();

/** Another version of V8 rejects the cached bytecode and compiles the source instead. */
export function scriptOf(filename: string): Script {
  const source = `(function (exports, require, module, __filename) {${readFileSync(filename, 'utf8')}\n})`;
  const bytecode = `${filename}.v8`;
  return new Script(source, { filename, cachedData: existsSync(bytecode) ? readFileSync(bytecode) : undefined });
}

export function loadBundle<T>(name: string): T {
  const file = join(BUNDLES, name);
  let module = loaded.get(file);
  if (!module) {
    module = { exports: {} };
    loaded.set(file, module);
    const outside = createRequire(file);
    const require = (id: string): unknown => (id.startsWith('./') ? loadBundle(id) : outside(id));
    scriptOf(file).runInThisContext()(module.exports, require, module, file);
  }
  return module.exports as T;
}
