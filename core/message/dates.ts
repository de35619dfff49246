// Dates as mail writes them (RFC 5322 §3.3, with the obsolete forms of §4.3), read leniently.

import type { Bytes } from '../text/bytes.ts';

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const MONTH = `(${MONTHS.join('|')})`;
const DAY_FIRST = new RegExp(` (\\d+) ${MONTH} (\\d{2,4}) `, 'i');
const MONTH_FIRST = new RegExp(` ${MONTH} (\\d+) \\d+:\\d+:\\d+ (\\d{4}) `, 'i');

/** Hours east of Greenwich. */
const ZONES: ReadonlyMap<string, number> = new Map(
  Object.entries({
    UT: 0,
    UTC: 0,
    GMT: 0,
    WET: 0,
    WEST: 1,
    BST: 1,
    IST: 1,
    CET: 1,
    MET: 1,
    MEZ: 1,
    CEST: 2,
    MEST: 2,
    MESZ: 2,
    EET: 2,
    EEST: 3,
    MSK: 3,
    MSD: 4,
    NDT: -2.5,
    NST: -3.5,
    ADT: -3,
    AST: -4,
    EDT: -4,
    EST: -5,
    CDT: -5,
    CST: -6,
    MDT: -6,
    MST: -7,
    PDT: -7,
    PST: -8,
    AKDT: -8,
    AKST: -9,
    HST: -10,
    HKT: 8,
    AWST: 8,
    JST: 9,
    KST: 9,
    ACST: 9.5,
    ACDT: 10.5,
    AEST: 10,
    AEDT: 11,
    NZST: 12,
    NZDT: 13,
  }),
);

function zoneMinutes(text: Bytes): number {
  const [, sign, hours, minutes] = / ([-+])(\d\d)(\d\d) /.exec(text) ?? [];
  if (sign) return Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes));
  return 60 * (ZONES.get(/\b[A-Z]{2,4}\b/.exec(text)?.[0] ?? '') ?? 0);
}

const USUAL = new RegExp(
  `^[ \\t]*(?:[a-z]{3}, +)?([12]\\d|3[01]|0?[1-9]) ${MONTH} (2\\d{3}) ([01]\\d|2[0-3]):([0-5]\\d):([0-5]\\d) ([-+]\\d{4})(?: \\([a-z]+\\))?$`,
  'i',
);

/** Seconds since 1970, or undefined if there is no date in it. */
export function parseDate(written: Bytes): number | undefined {
  const usual = USUAL.exec(written);
  if (usual) {
    const part = (at: number): number => Number(usual[at]);
    const month = MONTHS.indexOf((usual[2] as string).toLowerCase());
    const zone = 60 * Math.trunc(part(7) / 100) + (part(7) % 100);
    return Date.UTC(part(3), month, part(1), part(4), part(5), part(6)) / 1000 - 60 * zone;
  }
  const text = ` ${written} `.replace(/[, \t-\r]+/g, ' ');
  const dayFirst = DAY_FIRST.exec(text);
  const match = dayFirst ?? MONTH_FIRST.exec(text);
  if (!match) return undefined;
  const [day, month = ''] = dayFirst ? [match[1], match[2]] : [match[2], match[1]];
  const shortYear = Number(match[3]);
  const year = match[3]?.length === 4 ? shortYear : shortYear + (shortYear < 50 ? 2000 : 1900);
  const rest = text.replace(match[0], ' ');
  const [, hour = 0, minute = 0, second = 0] = / (\d\d?):(\d\d)(?::(\d\d))? /.exec(rest) ?? [];
  const upTo = (max: number, value: unknown): number => Math.min(max, Number(value));
  if (Number(day) < 1 || Number(day) > 31) return undefined;
  const time = Date.UTC(
    Math.max(1970, year),
    MONTHS.indexOf(month.toLowerCase()),
    Number(day),
    upTo(23, hour),
    upTo(59, minute),
    upTo(59, second),
  );
  return time / 1000 - 60 * zoneMinutes(rest);
}
