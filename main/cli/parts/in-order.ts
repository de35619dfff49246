/** Enough messages in flight to keep every thread busy while some wait for DNS. */
const MAX_AHEAD = 128;
const MAX_BYTES_AHEAD = 2 ** 25;

/** Runs `work` on several messages at once, within the bounds above, and yields each with its result in input order. */
export async function* inOrder<Input extends object, Result>(
  mails: AsyncIterable<Input>,
  work: (mail: Input) => Promise<Result>,
): AsyncGenerator<[Input, Result]> {
  const sizeOf = (mail: Input): number => ('bytes' in mail ? (mail.bytes as Buffer).length : 0);
  const ahead: [Input, Promise<Result>][] = [];
  let bytesAhead = 0;
  for await (const mail of mails) {
    const result = work(mail);
    // The result is awaited later, in order. Until then a rejection must not count as unhandled.
    result.catch(() => {});
    ahead.push([mail, result]);
    bytesAhead += sizeOf(mail);
    for (let first = ahead[0]; first && (ahead.length >= MAX_AHEAD || bytesAhead > MAX_BYTES_AHEAD); first = ahead[0]) {
      ahead.shift();
      bytesAhead -= sizeOf(first[0]);
      yield [first[0], await first[1]];
    }
  }
  for (const [mail, result] of ahead) yield [mail, await result];
}
