// Text as it looks, rather than as it is encoded: without invisible characters, styled letters and foreign look-alikes.

import { hasHighBytes } from './bytes.ts';

/** Cyrillic, Greek and a few rare Latin letters, each before the plain letter that it passes for. */
const PAIRS =
  'аaвbеeкkмmнhоoрpсcтtуyхxѕsіiјjԁdԛqԝwһhӏlѵvαaβbεeζzηnιiκkνvοoρpτtυuχxωwϲcɑaɡgıiɩiʀrʟlɴnᴀaʙbᴄcᴅdᴇeɢgʜhɪiᴊjᴋkᴍmᴏoᴘpꜱsᴛtᴜuᴠvᴡwʏyոnսuօo';
const LOOK_ALIKES = new Map([...PAIRS.matchAll(/(.)(.)/gu)].map(([, odd = '', plain = '']) => [odd, plain]));
const LOOK_ALIKE = new RegExp(`[${[...LOOK_ALIKES.keys()].join('')}]`, 'g');

export const INVISIBLE = /[\p{Default_Ignorable_Code_Point}\u2800]/gu;

/** Every letter that passes for a Latin one, as that one. The text is in lower case. */
export function latinised(text: string): string {
  return text.replace(LOOK_ALIKE, (letter) => LOOK_ALIKES.get(letter) ?? letter);
}

/** From a character that is not ASCII to the end of its word, and on for as long as more come soon. */
const ODD = /[^\0-\x7f](?:[\0-\x7f]{0,40}[^\0-\x7f]){0,1000}[^\0- ]*/g;

/** In lower case and without accents. Words wholly in another script stay in it. */
export function undisguised(text: string): string {
  if (!hasHighBytes(text)) return text.toLowerCase();
  // No step below looks across a space or a line end, and in most text few words need them.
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
