// What a client is told that it may use. The list is of what is known to survive, since an unknown extension may
// change the framing (COMPRESS), or tell of messages in a way that the proxy cannot hold back (QRESYNC, NOTIFY).

const SURVIVING = new Set(
  `ACL APPENDLIMIT BINARY CATENATE CHILDREN CONDSTORE CREATE-SPECIAL-USE ENABLE ESEARCH ESORT I18NLEVEL ID IDLE IMAP4
   IMAP4REV1 IMAP4REV2 LIST-EXTENDED LIST-MYRIGHTS LIST-STATUS LITERAL+ LITERAL- METADATA METADATA-SERVER MOVE
   MULTIAPPEND NAMESPACE OBJECTID PREVIEW QUOTA QUOTASET RIGHTS SAVEDATE SEARCH SEARCHRES SNIPPET SORT SPECIAL-USE
   STATUS THREAD UIDPLUS UNSELECT UTF8 WITHIN X-GM-EXT-1 XLIST`.split(/\s+/),
);

export function survives(capability: string): boolean {
  return SURVIVING.has(capability.toUpperCase().replace(/=.*/, ''));
}

const LIST = /^(\* CAPABILITY |\S+ OK \[CAPABILITY )([^\]\r\n]*)/i;

/** Those that a response names, if it does. */
export function capabilitiesIn(line: string): string[] | undefined {
  return LIST.exec(line)?.[2]?.split(' ');
}

export function withSurvivors(line: string): string {
  return line.replace(LIST, (_, start: string, list: string) => start + list.split(' ').filter(survives).join(' '));
}
