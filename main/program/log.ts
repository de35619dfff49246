import { type Logger, pino } from 'pino';

/** The service's log: one JSON object a line, on standard error. */
export function createLog(): Logger {
  // Mail must flow even when nobody reads the log any more.
  process.stderr.on('error', () => {});
  return pino(
    { base: undefined, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
    process.stderr,
  );
}
