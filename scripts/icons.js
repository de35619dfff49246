// Draws the desktop app's icons: a sluice gate, raised over water. Run it after changing the drawing.
import { mkdirSync, writeFileSync } from 'node:fs';
import { crc32, deflateSync } from 'node:zlib';

const FOLDER = new URL('../main/desktop/icons/', import.meta.url);
const [TEAL, GREY, AMBER, WHITE, BLACK] = [0x0f6e6e, 0x6b7575, 0xb45309, 0xffffff, 0];
const SAMPLES = 4;

// A shape says whether a point is in it. The grid is 16 wide, so that edges fall on whole pixels in the tray.
const box =
  (left, top, right, bottom, radius = 0) =>
  (x, y) =>
    Math.hypot(
      Math.max(left + radius - x, 0, x - right + radius),
      Math.max(top + radius - y, 0, y - bottom + radius),
    ) <= radius;
const all =
  (...shapes) =>
  (x, y) =>
    shapes.some((shape) => shape(x, y));
const water = (x, y) => x > 5 && x < 11 && Math.abs(y - 12.1 - 0.4 * Math.cos((x - 5) * (Math.PI / 1.5))) < 0.55;
const frame = all(box(2, 3, 14, 4, 0.3), box(3, 3, 4, 14, 0.3), box(12, 3, 13, 14, 0.3));
const gate = all(box(5, 6, 11, 10, 0.4), box(7.5, 2, 8.5, 7), box(6, 1.2, 10, 2.2, 0.5));

// Each state has its own shape too, since macOS shows no colour.
const LOOKS = {
  on: [TEAL, all(frame, gate, water)],
  paused: [GREY, all(frame, box(5, 6, 7, 13, 0.3), box(9, 6, 11, 13, 0.3))],
  trouble: [AMBER, all(frame, box(7, 5, 9, 10, 0.3), box(7, 11, 9, 13, 0.3))],
};

const scaled = (shape, factor) => (x, y) => shape(8 + (x - 8) / factor, 8 + (y - 8) / factor);

function chunk(type, data) {
  const bytes = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  bytes.writeUInt32BE(data.length);
  bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
  return bytes;
}

/** `layers` are [colour, shape], topmost first. */
function pixel(layers, size, column, row) {
  const colours = [];
  for (let sample = 0; sample < SAMPLES ** 2; sample++) {
    const x = ((column + ((sample % SAMPLES) + 0.5) / SAMPLES) * 16) / size;
    const y = ((row + (Math.floor(sample / SAMPLES) + 0.5) / SAMPLES) * 16) / size;
    const layer = layers.find(([, shape]) => shape(x, y));
    if (layer) colours.push(layer[0]);
  }
  const mean = (shift) => colours.reduce((sum, colour) => sum + ((colour >> shift) & 255), 0) / (colours.length || 1);
  return [mean(16), mean(8), mean(0), (255 * colours.length) / SAMPLES ** 2].map(Math.round);
}

function draw(name, size, layers) {
  const stride = 1 + 4 * size;
  const rows = Buffer.alloc(size * stride);
  for (let row = 0; row < size; row++)
    for (let column = 0; column < size; column++)
      rows.set(pixel(layers, size, column, row), row * stride + 1 + 4 * column);
  // 8 bits each of red, green, blue and alpha.
  const header = Buffer.from([0, 0, size >> 8, size & 255, 0, 0, size >> 8, size & 255, 8, 6, 0, 0, 0]);
  const chunks = [
    chunk('IHDR', header),
    chunk('IDAT', deflateSync(rows, { level: 9 })),
    chunk('IEND', Buffer.alloc(0)),
  ];
  writeFileSync(new URL(`${name}.png`, FOLDER), Buffer.concat([Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'), ...chunks]));
}

mkdirSync(FOLDER, { recursive: true });
const tile = box(0, 0, 16, 16, 3.5);
// The margin is the one that macOS expects.
const app = [
  [WHITE, scaled(LOOKS.on[1], 0.68)],
  [TEAL, scaled(tile, 0.82)],
];
draw('app', 1024, app);
draw('window', 256, app);
for (const [look, [colour, shape]] of Object.entries(LOOKS))
  for (const [suffix, size] of [
    ['', 16],
    ['@2x', 32],
  ]) {
    draw(`tray-${look}${suffix}`, size, [
      [WHITE, shape],
      [colour, tile],
    ]);
    draw(`tray-${look}Template${suffix}`, size, [[BLACK, shape]]);
  }
