// Filters the capabilities that a client is told of. Only those known to work through the proxy are listed, since
// another may change the framing (COMPRESS), or report messages in a way that cannot be held back (QRESYNC, NOTIFY).

const SUPPORTED = new Set(
  `ACL APPENDLIMIT BINARY CATENATE CHILDREN CONDSTORE CREATE-SPECIAL-USE ENABLE ESEARCH ESORT I18NLEVEL ID IDLE IMAP4
   IMAP4REV1 IMAP4REV2 LIST-EXTENDED LIST-MYRIGHTS LIST-STATUS LITERAL+ LITERAL- METADATA METADATA-SERVER MOVE
   MULTIAPPEND NAMESPACE OBJECTID PREVIEW QUOTA QUOTASET RIGHTS SAVEDATE SEARCH SEARCHRES SNIPPET SORT SPECIAL-USE
   STATUS THREAD UIDPLUS UNSELECT UTF8 WITHIN X-GM-EXT-1 XLIST`.split(/\s+/),
);

export function isSupported(capability: string): boolean {
  return SUPPORTED.has(capability.toUpperCase().replace(/=.*/, ''));
}

const LIST = /^(\* CAPABILITY |\S+ OK \[CAPABILITY )([^\]\r\n]*)/i;

/** The capabilities that a response lists; undefined if it has no such list. */
export function capabilitiesIn(line: string): string[] | undefined {
  return LIST.exec(line)?.[2]?.split(' ');
}

export function onlySupported(line: string): string {
  return line.replace(LIST, (_, start: string, list: string) => start + list.split(' ').filter(isSupported).join(' '));
}
