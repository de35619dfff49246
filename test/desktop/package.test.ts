import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { getConfig, validateConfiguration } from 'app-builder-lib/out/util/config/config.js';
import { expect, test } from 'vitest';
import { packageRoot } from '../../main/program/package-root.ts';
import { run, startDaemon } from '../support/daemon.ts';
import { scratch } from '../support/scratch.ts';
import { until } from '../support/until.ts';
import { SETTINGS } from './launch.ts';

const config = await getConfig(packageRoot, null, null);
const validate = (candidate) => validateConfiguration(candidate, { isEnabled: false, add() {} });

test("electron-builder.yml fits the builder's schema, and names what exists", async () => {
  await validate(config);
  await expect(validate({ ...config, electronFuses: { runAsNod: false } })).rejects.toThrow(/electronFuses/);
  expect(config.electronFuses).toMatchObject({
    runAsNode: false,
    enableNodeCliInspectArguments: false,
    onlyLoadAppFromAsar: true,
  });
  expect(existsSync(join(packageRoot, config.extraMetadata.main))).toBe(true);
  expect(readFileSync(join(packageRoot, config.icon)).readUInt32BE(16)).toBe(1024);
  expect(readFileSync(join(packageRoot, 'main/desktop/main.ts'), 'utf8')).toContain(`'${config.appId}'`);
});

/** Scripts stand in for Electron and the browser's opener. */
function npmStart(electron?: string) {
  const opener = '#!/bin/sh\necho "$1" > "$0.url"';
  const programs = { 'xdg-open': opener, open: opener, ...(electron && { electron: `#!/bin/sh\n${electron}` }) };
  const [bin, home] = [scratch(programs), scratch({ 'sluice.cf': SETTINGS })];
  for (const name of Object.keys(programs)) chmodSync(join(bin, name), 0o755);
  const env = { PATH: bin, DISPLAY: ':none', ELECTRON_OVERRIDE_DIST_PATH: bin };
  const opened = () => ['xdg-open', 'open'].some((name) => existsSync(join(bin, `${name}.url`)));
  return {
    home,
    opened,
    command: [process.execPath, [join(packageRoot, 'scripts/start.js'), '--home', home], { env }],
  };
}

// Once the real binary is installed, its name on other systems is not the stand-in's.
test.runIf(process.platform === 'linux')('npm start runs Electron where it is present', async () => {
  const { home, command, opened } = npmStart('echo "$@ $SLUICE_NODE"');
  const stdout = `${join(packageRoot, 'dist/main/desktop/main.js')} --home ${home} ${process.execPath}\n`;
  expect([await run(...command), opened()]).toMatchObject([{ status: 0, stdout }, false]);
});

test.each([
  ['absent', undefined],
  ['broken', 'exit 133'],
])('npm start opens the browser where Electron is %s', async (_name, electron) => {
  const { command, opened } = npmStart(electron);
  const daemon = startDaemon(...command);
  await until(opened);
  expect(daemon.output.stderr).toMatch(/opens in the browser/);
  await daemon.stop();
  expect(daemon.child.exitCode).toBe(0);
});
