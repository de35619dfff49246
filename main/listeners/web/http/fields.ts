// The kinds of field that several routes take.

import { z } from 'zod';

/** Text that goes into one line of configuration, and so must not be able to start another. */
export const oneLine = (most = 1000) =>
  z
    .string()
    .max(most)
    .regex(/^[^\r\n\0\u2028\u2029]*$/, 'must be one line')
    .trim();

/** An integer within bounds. It also parses a query string's value. */
export const integer = (least: number, most = Number.MAX_SAFE_INTEGER) =>
  z.coerce.number<number>().int().min(least).max(most);

/** An uploaded file, in base64. A route with a field named `file` may have a larger body. */
export const file = z.base64().transform((text) => Buffer.from(text, 'base64'));

export const configText = z.string().transform((text) => text.replace(/\r\n?/g, '\n'));
