// Reads one request: a command line, headers, an empty line and a message. Each has a bound.

import { createInflate } from 'node:zlib';
import type { MemoryBudget } from '../../net/memory-budget.ts';
import { DATA_ERROR, PROTOCOL_ERROR, SpamdError, TRY_LATER } from './status.ts';

const VERBS = ['CHECK', 'SYMBOLS', 'REPORT', 'REPORT_IFSPAM', 'PROCESS', 'HEADERS', 'TELL', 'PING', 'SKIP'] as const;
const MAX_HEAD = 8192;

export interface Request {
  readonly verb: (typeof VERBS)[number];
  /** Such as 1.5. */
  readonly version: number;
  /** By name in lower case. */
  readonly headers: ReadonlyMap<string, string>;
  readonly message: Buffer;
}

const malformed = (why: string): SpamdError => new SpamdError(PROTOCOL_ERROR, `Bad header line: ${why}`);
const tooLarge = (limit: number): SpamdError => new SpamdError(DATA_ERROR, `The message is over ${limit} bytes`);

class Input {
  #buffered: Buffer = Buffer.alloc(0);
  #headLength = 0;

  constructor(
    readonly chunks: AsyncIterator<Buffer>,
    readonly budget: MemoryBudget,
  ) {}

  async line(): Promise<string> {
    for (;;) {
      const end = this.#buffered.indexOf(10) + 1;
      if (this.#headLength + (end || this.#buffered.length) > MAX_HEAD)
        throw malformed(`the headers are over ${MAX_HEAD} bytes`);
      if (end > 0) {
        const line = this.#buffered.toString('utf8', 0, end);
        this.#buffered = this.#buffered.subarray(end);
        this.#headLength += end;
        return line.trimEnd();
      }
      const { done, value } = await this.chunks.next();
      if (done) throw malformed('the request ends before its headers do');
      this.#buffered = Buffer.concat([this.#buffered, value]);
    }
  }

  /** Reads until the client has closed its side, or until there are at least `length` bytes. */
  async atLeast(length: number): Promise<Buffer> {
    // This uses one buffer that doubles. A list of chunks would cost a hundred bytes for each byte that is sent alone.
    let [all, size] = [this.#buffered, this.#buffered.length];
    while (size < length) {
      const { done, value } = await this.chunks.next();
      if (done) break;
      const needed = size + value.length;
      if (!this.budget.growTo(needed)) throw new SpamdError(TRY_LATER, 'Too much mail is in transit');
      if (needed > all.length) all = Buffer.concat([all], Math.max(needed, Math.min(length, 2 * needed)));
      size += value.copy(all, size);
    }
    return all.subarray(0, size);
  }
}

async function readHeaders(input: Input): Promise<Map<string, string>> {
  const headers = new Map<string, string>();
  for (let line = await input.line(); line !== ''; line = await input.line()) {
    const [, name, value = ''] = /^([\w-]+):(.*)$/s.exec(line) ?? [];
    if (!name) throw malformed('a header is not "Name: value"');
    headers.set(name.toLowerCase(), value.trim());
  }
  return headers;
}

async function readBody(input: Input, declared: string | undefined, limit: number): Promise<Buffer> {
  if (declared !== undefined && !/^\d+$/.test(declared)) throw malformed('Content-length is not a number');
  if (Number(declared) > limit) throw tooLarge(limit);
  const body = await input.atLeast(declared === undefined ? limit + 1 : Number(declared));
  // If a truncated message were scanned and sent back, the client would deliver it truncated.
  if (declared !== undefined && body.length !== Number(declared))
    throw malformed(`Content-length is ${Number(declared)}, but ${body.length} bytes came`);
  if (body.length > limit) throw tooLarge(limit);
  return body;
}

async function decompress(body: Buffer, method: string | undefined, limit: number, budget: MemoryBudget) {
  if (method === undefined) return body;
  if (method.toLowerCase() !== 'zlib') throw malformed('the only Compress is zlib');
  const inflated = createInflate({ chunkSize: 2 ** 16 }).end(body);
  try {
    return await readBody(new Input(inflated[Symbol.asyncIterator](), budget), undefined, limit);
  } catch (error) {
    throw error instanceof SpamdError ? error : new SpamdError(DATA_ERROR, 'The zlib data is broken');
  } finally {
    inflated.destroy();
  }
}

/** Throws SpamdError. */
export async function readRequest(
  chunks: AsyncIterator<Buffer>,
  maxSize: number,
  budget: MemoryBudget,
): Promise<Request> {
  const input = new Input(chunks, budget);
  const [, word, digits] = /^(\w+) SPAMC\/(\d+\.\d+)$/.exec(await input.line()) ?? [];
  const verb = VERBS.find((known) => known === word);
  if (!verb) throw malformed('expected a command such as CHECK SPAMC/1.5');
  const version = Number(digits);
  if (verb === 'PING' || verb === 'SKIP') return { verb, version, headers: new Map(), message: Buffer.alloc(0) };
  // In version 1.0, PROCESS has no headers.
  const headers = verb === 'PROCESS' && version === 1 ? new Map<string, string>() : await readHeaders(input);
  const body = await readBody(input, headers.get('content-length'), maxSize);
  return { verb, version, headers, message: await decompress(body, headers.get('compress'), maxSize, budget) };
}
