// Whether a charset belongs to a script that the user gets mail in (`ok_locales`).

import type { Config } from '../../config/config.ts';
import { okLocales } from '../../settings/message.ts';
import type { Bytes } from '../../text/bytes.ts';

/** The charsets that are acceptable in every locale. Names are compared in upper case, without punctuation. */
const EVERYWHERE =
  /^(?:USASCII$|ASCII$|ISO8859|ISO10646|UTF|UCS|CP125|WINDOWS|IBM852$|UNICODE11UTF[78]|XUNKNOWN$|ISO$|$)/;
const CHARSETS: Readonly<Record<string, RegExp>> = {
  ja: /^(?:EUCJP|JISX02\d+|ISO2022JP\w*|SHIFTJIS|SJIS|JIS7?)$/,
  ko: /^(?:EUCKR|KSC56011987|ISO2022KR)$/,
  ru: /^(?:KOI8[RUT]|ISOIR111|GEORGIANPS|PT154|CP866)$/,
  ka: /^(?:GEORGIANPS|GEORGIANACADEMY)$/,
  th: /^TIS620$/,
  zh: /^(?:GB2312\d*|GB18030|GBK|BIG5(?:HKSCS)?|CHINESEBIG5|EUCTW|ISO2022CN)$/,
};

export function isFarawayCharset(config: Config, label: Bytes): boolean {
  const locales = config.get(okLocales);
  const name = label
    .toUpperCase()
    .replace(/[^A-Z\d]/g, '')
    .replace(/^3D/, '');
  return !locales.includes('all') && !EVERYWHERE.test(name) && !locales.some((locale) => CHARSETS[locale]?.test(name));
}

/** Text in these charsets looks like capitals when read as ASCII. */
export const LOOKS_UPPER_CASE = /koi|jp|jis|euc|gb|big5|isoir|cp1251|windows-1251|georgianps|pt154|tis/i;
