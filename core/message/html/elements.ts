/** HTML 4.01 and what the browsers of its day added. Rules that count made-up tags were scored against these. */
export const KNOWN_ELEMENTS: ReadonlySet<string> = new Set(
  `!doctype a abbr acronym address applet area b base basefont bdo bgsound big blink blockquote body br button caption center cite code
  col colgroup comment dd del dfn dir div dl dt em embed fieldset font form frame frameset h1 h2 h3 h4 h5 h6 head hr html i iframe
  ilayer img input ins isindex kbd label layer legend li link listing map marquee menu meta multicol nobr noembed noframes nolayer
  noscript object ol optgroup option p param plaintext pre q s samp script select small spacer span strike strong style sub sup
  table tbody td textarea tfoot th thead title tr tt u ul var wbr x-sigsep x-tab xmp`.split(/\s+/),
);
