// `sluice serve`: runs the service until SIGTERM or SIGINT, and reloads it on SIGHUP.

import type { Command } from 'commander';
import { openInBrowser } from './parts/browser.ts';
import { homeOf } from './parts/home.ts';

async function serve({ open }: { open?: boolean }, command: Command): Promise<void> {
  const [{ createLog }, { Service }, { formatEndpoint }] = await Promise.all([
    import('../program/log.ts'),
    import('../service/service.ts'),
    import('../net/endpoint.ts'),
  ]);
  const log = createLog();
  const service = await Service.start(homeOf(command), log);
  const signal = new Promise<string>((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  // The service logs why it did not reload.
  const reload = (): void => void service.applySettings().catch(() => {});
  process.on('SIGHUP', reload);

  for (const { name, endpoint } of service.listeners) console.log(`${name.padEnd(10)} ${formatEndpoint(endpoint)}`);
  const [guiUrl] = service.guiLinks();
  if (guiUrl) console.log(`${'gui'.padEnd(10)} ${guiUrl}`);
  console.log('ready');
  // Other users of the machine can read a browser's command line, so it gets a link that works only once.
  const link = open && service.guiLinks(true)[0];
  if (link) openInBrowser(link);
  else if (open) log.warn('there is no GUI to open: sluice.cf has "listen" lines, and none is "listen web"');

  log.info({ signal: await signal }, 'stopping');
  process.on('SIGHUP', () => {}).off('SIGHUP', reload);
  await service.stop();
  // Exit explicitly once the log is flushed, since clients that outlasted shutdown_timeout still hold their sockets.
  process.stderr.write('', () => process.exit());
}

export function register(program: Command): void {
  program
    .command('serve')
    .description('run the service; SIGHUP reloads its settings, SIGTERM lets mail under way finish and stops it')
    .option('--open', 'also open the GUI in the browser')
    .action(serve);
}
