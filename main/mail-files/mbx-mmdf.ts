// The mailbox files of Alpine (mbx) and of MMDF, which are read whole.

const MBX_HEADER_LENGTH = 2048;

export function* mbxMessages(all: Buffer): Generator<Buffer> {
  if (all.toString('latin1', 0, 5) !== '*mbx*') throw new Error('it is not an mbx file');
  for (let at = MBX_HEADER_LENGTH; at < all.length; ) {
    const [line, size] = /^[^,\n]+,(\d+);[\da-f-]+\r?\n/i.exec(all.toString('latin1', at, at + 100)) ?? [];
    if (!line) throw new Error(`no message starts at byte ${at}`);
    yield all.subarray(at + line.length, at + line.length + Number(size));
    at += line.length + Number(size);
  }
}

/** Undefined if the file is of neither kind. */
export function mbxOrMmdfMessages(all: Buffer): Iterable<Buffer> | undefined {
  const start = all.toString('latin1', 0, 5);
  if (start === '*mbx*') return mbxMessages(all);
  if (!start.startsWith('\x01\x01\x01\x01')) return undefined;
  return all
    .toString('latin1')
    .split(/^\x01{4}\r?\n/m)
    .flatMap((text) => (text.trim() ? [Buffer.from(text, 'latin1')] : []));
}
