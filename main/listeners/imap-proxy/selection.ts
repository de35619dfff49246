// Reads the untagged responses to a SELECT.

interface Selection {
  /** The responses about the folder that was open before, up to CLOSED (RFC 7162 §3.2.11). */
  readonly closing: readonly Buffer[];
  readonly opening: readonly Buffer[];
  readonly count: number;
  /** No message has a higher UID. 0 if the server does not say. */
  readonly last: number;
}

export function readSelection(responses: readonly Buffer[]): Selection {
  const starts = responses.map((response) => response.toString('latin1', 0, 40));
  const split = starts.findIndex((start) => /^\* OK \[CLOSED\]/i.test(start)) + 1;
  let [count, last] = [0, 0];
  for (const start of starts.slice(split)) {
    const [, exists, uidNext] = /^\* (?:(\d+) EXISTS|OK \[UIDNEXT (\d+)\]|\d+ EXPUNGE)/i.exec(start) ?? [];
    if (exists) count = Number(exists);
    else if (uidNext) last = Number(uidNext) - 1;
    else if (/^\* \d+ EXPUNGE/i.test(start)) count--;
  }
  return { closing: responses.slice(0, split), opening: responses.slice(split), count, last };
}
