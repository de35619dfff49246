// Normalises text to how it looks, removing invisible characters, styled letters and homoglyphs from other scripts.

import { hasHighBytes } from './bytes.ts';

/** Pairs of a Cyrillic, Greek or rare Latin letter and the ASCII letter that it resembles. */
const PAIRS =
  'аaвbеeкkмmнhоoрpсcтtуyхxѕsіiјjԁdԛqԝwһhӏlѵvαaβbεeζzηnιiκkνvοoρpτtυuχxωwϲcɑaɡgıiɩiʀrʟlɴnᴀaʙbᴄcᴅdᴇeɢgʜhɪiᴊjᴋkᴍmᴏoᴘpꜱsᴛtᴜuᴠvᴡwʏyոnսuօo';
const LOOK_ALIKES = new Map([...PAIRS.matchAll(/(.)(.)/gu)].map(([, odd = '', plain = '']) => [odd, plain]));
const LOOK_ALIKE = new RegExp(`[${[...LOOK_ALIKES.keys()].join('')}]`, 'g');

export const INVISIBLE = /[\p{Default_Ignorable_Code_Point}\u2800]/gu;

/** Replaces each homoglyph with the ASCII letter that it resembles. `text` must be in lower case. */
export function latinised(text: string): string {
  return text.replace(LOOK_ALIKE, (letter) => LOOK_ALIKES.get(letter) ?? letter);
}

/** Matches from a non-ASCII character to the end of its word, and further while more follow within 40 characters. */
const ODD = /[^\0-\x7f](?:[\0-\x7f]{0,40}[^\0-\x7f]){0,1000}[^\0- ]*/g;

/**
 * Lower-cases text, and removes accents, invisible characters and homoglyphs. Words that are wholly in another script
 * keep their letters.
 */
export function undisguised(text: string): string {
  if (!hasHighBytes(text)) return text.toLowerCase();
  // Normalising never looks across white space, so it can be limited to the few words that have non-ASCII characters.
  let [plain, done] = ['', 0];
  for (let odd = ODD.exec(text); odd; odd = ODD.exec(text)) {
    let start = odd.index;
    while (start > done && text.charCodeAt(start - 1) > 32) start--;
    plain += text.slice(done, start).toLowerCase() + bareWords(text.slice(start, ODD.lastIndex));
    done = ODD.lastIndex;
  }
  return plain + text.slice(done).toLowerCase();
}

function bareWords(text: string): string {
  const bare = text
    .replace(INVISIBLE, '')
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .normalize('NFC')
    .toLowerCase();
  if (bare.search(LOOK_ALIKE) < 0) return bare;
  return bare.replace(/[a-z\u0131-\u02af\u0370-\u058f\u1d00-\u1d2b\ua731]+/g, (word) =>
    /[^\u0370-\u058f]/.test(word) ? latinised(word) : word,
  );
}
