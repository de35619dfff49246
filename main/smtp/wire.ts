/**
 * A message as it is sent after DATA: CRLF line ends, dots doubled (RFC 5321 §4.5.2), and the final dot.
 * A bare CR stays, unless a dot alone follows it: some servers would take that for the end of the message.
 */
export function toWire(message: Buffer): Buffer {
  const lines = message.toString('latin1').replace(/(?<!\r)\n|\r(?=\.(?:[\r\n]|$))/g, '\r\n');
  const stuffed = `${lines.startsWith('.') ? '.' : ''}${lines.replaceAll('\n.', () => '\n..')}`;
  return Buffer.from(`${stuffed}${stuffed === '' || stuffed.endsWith('\n') ? '' : '\r\n'}.\r\n`, 'latin1');
}
