// The prefilter's inner loop: the bit-parallel Shift-And algorithm, in WebAssembly for its 128-bit SIMD registers.
// The module is assembled here from source, so that there is no binary to trust.
//
// Each bit stands for one step of a chain, and is set while the text so far ends in that step.
// A block is 512 such bits. Its table has a row for each byte value, made of two masks: the steps that the byte can
// enter, and the steps in which it can repeat.
//
//   for each block: for each byte of the text: state = (state << 1) & row.enters | state & row.stays

export const BLOCK_WORDS = 16;
export const ROW_WORDS = 2 * BLOCK_WORDS;
export const TABLE_WORDS = 256 * ROW_WORDS;

/** The arguments are byte offsets in the module's memory. The text starts at offset 0, and must not be empty. */
type Advance = (textEnd: number, table: number, state: number, stateEnd: number) => void;

interface Memory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

export interface ShiftAnd {
  readonly memory: Memory;
  readonly advance: Advance;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { readonly exports: ShiftAnd };
};

/** Encodes a non-negative number in a form that is valid as both signed and unsigned LEB128. */
const number = (value: number): number[] => (value < 64 ? [value] : [(value & 127) | 128, ...number(value >> 7)]);
const sized = (bytes: readonly number[]): number[] => [...number(bytes.length), ...bytes];
const list = (...items: number[][]): number[] => [items.length, ...items.flat()];
const name = (text: string): number[] => sized([...Buffer.from(text)]);

// The WebAssembly Core Specification 2.0, §5.4.
const [I32, V128] = [0x7f, 0x7b];
const get = (local: number): number[] => [0x20, local];
const set = (local: number): number[] => [0x21, local];
const constant = (value: number): number[] => [0x41, ...number(value)];
const add = (local: number, value: number): number[] => [...get(local), ...constant(value), 0x6a, ...set(local)];
const load = (local: number, offset: number): number[] => [...get(local), 0xfd, 0x00, 4, ...number(offset)];
const store = (offset: number): number[] => [0xfd, 0x0b, 4, ...number(offset)];
const LOAD_BYTE = [0x2d, 0, 0];
const [ADD, MULTIPLY] = [[0x6a], [0x6c]];
const [SHIFT_LANES, AND, OR] = [
  [0xfd, 0xcb, 0x01],
  [0xfd, 0x4e],
  [0xfd, 0x50],
];
const repeatWhileBelow = (local: number, limit: number, body: number[][]): number[] =>
  [[0x03, 0x40], ...body, get(local), get(limit), [0x49, 0x0d, 0, 0x0b]].flat();

function assemble(): Uint8Array {
  const [textEnd, table, state, stateEnd, at, row, firstVector] = [0, 1, 2, 3, 4, 5, 6];
  const vectors = BLOCK_WORDS / 4;
  const eachVector = (code: (local: number, offset: number) => number[][]): number[] =>
    Array.from({ length: vectors }, (_, index) => code(firstVector + index, 16 * index)).flat(2);
  const code = repeatWhileBelow(state, stateEnd, [
    eachVector((bits, offset) => [load(state, offset), set(bits)]),
    constant(0),
    set(at),
    repeatWhileBelow(at, textEnd, [
      [get(at), LOAD_BYTE, constant(4 * ROW_WORDS), MULTIPLY, get(table), ADD, set(row)].flat(),
      eachVector((bits, offset) => [
        [get(bits), constant(1), SHIFT_LANES, load(row, offset), AND].flat(),
        [get(bits), load(row, 4 * BLOCK_WORDS + offset), AND].flat(),
        OR,
        set(bits),
      ]),
      add(at, 1),
    ]),
    eachVector((bits, offset) => [get(state), get(bits), store(offset)]),
    add(table, 4 * TABLE_WORDS),
    add(state, 4 * BLOCK_WORDS),
  ]);
  const sections = {
    1: list([0x60, ...list([I32], [I32], [I32], [I32]), ...list()]),
    3: list([0]),
    5: list([0, 1]),
    7: list([...name('advance'), 0, 0], [...name('memory'), 2, 0]),
    10: list(sized([...list([2, I32], [vectors, V128]), ...code, 0x0b])),
  };
  const body = Object.entries(sections).flatMap(([id, bytes]) => [Number(id), ...sized(bytes)]);
  return Uint8Array.from([0, 0x61, 0x73, 0x6d, 1, 0, 0, 0, ...body]);
}

/** Undefined where WebAssembly cannot run: under `--jitless`, a tight `ulimit -v`, or on a processor without SIMD. */
export function newShiftAnd(): ShiftAnd | undefined {
  try {
    return new WebAssembly.Instance(new WebAssembly.Module(assemble())).exports;
  } catch {
    return undefined;
  }
}
