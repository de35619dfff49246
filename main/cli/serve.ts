import type { Command } from 'commander';
import { homeOf } from './home.ts';

async function serve(home: string): Promise<void> {
  const [{ pino }, { Service }, { formatEndpoint }] = await Promise.all([
    import('pino'),
    import('../service/service.ts'),
    import('../service/endpoint.ts'),
  ]);
  // Mail must flow even when nobody reads the log any more.
  process.stderr.on('error', () => {});
  const log = pino(
    { base: undefined, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
    process.stderr,
  );
  const service = await Service.start(home, log);
  const signal = new Promise<string>((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  const reload = (): void => void service.reload();
  process.on('SIGHUP', reload);

  for (const { name, endpoint } of service.listeners) console.log(`${name.padEnd(10)} ${formatEndpoint(endpoint)}`);
  console.log('ready');

  log.info({ signal: await signal }, 'stopping');
  process.on('SIGHUP', () => {}).off('SIGHUP', reload);
  await service.stop();
  // Clients that outstayed shutdown_timeout still hold their sockets.
  process.stderr.write('', () => process.exit());
}

export function register(program: Command): void {
  program
    .command('serve')
    .description('run the service; SIGHUP reloads its settings, SIGTERM lets mail under way finish and stops it')
    .action((_options, command: Command) => serve(homeOf(command)));
}
