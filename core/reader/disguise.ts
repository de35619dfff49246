// Text as it looks, rather than as it is encoded: without invisible characters, styled letters and foreign look-alikes.

/** Cyrillic, Greek and a few rare Latin letters, each before the plain letter that it passes for. */
const PAIRS =
  'аaвbеeкkмmнhоoрpсcтtуyхxѕsіiјjԁdԛqԝwһhӏlѵvαaβbεeζzηnιiκkνvοoρpτtυuχxωwϲcɑaɡgıiɩiʀrʟlɴnᴀaʙbᴄcᴅdᴇeɢgʜhɪiᴊjᴋkᴍmᴏoᴘpꜱsᴛtᴜuᴠvᴡwʏyոnսuօo';
const LOOK_ALIKES = new Map([...PAIRS.matchAll(/(.)(.)/gu)].map(([, odd = '', plain = '']) => [odd, plain]));
const LOOK_ALIKE = new RegExp(`[${[...LOOK_ALIKES.keys()].join('')}]`, 'gu');

export const INVISIBLE = /[\p{Default_Ignorable_Code_Point}\u2800]/gu;

/** Every letter that passes for a Latin one, as that one. The text is in lower case. */
export function latinised(text: string): string {
  return text.replace(LOOK_ALIKE, (letter) => LOOK_ALIKES.get(letter) ?? letter);
}

/** In lower case and without accents. Words wholly in another script stay in it. */
export function undisguised(text: string): string {
  if (!/[^\0-\x7f]/.test(text)) return text.toLowerCase();
  const bare = text
    .replace(INVISIBLE, '')
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .normalize('NFC')
    .toLowerCase();
  return bare.replace(/[a-z\u0131-\u02af\u0370-\u058f\u1d00-\u1d2b\ua731]+/g, (word) =>
    /[^\u0370-\u058f]/.test(word) ? latinised(word) : word,
  );
}
