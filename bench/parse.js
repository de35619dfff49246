// Reads each file named on standard input as far as its text and links, with Sluice's readers or with libraries.
//
//   node bench/parse.js sluice|libraries
import { readFileSync } from 'node:fs';

async function sluice() {
  const { Message } = await import('../dist/core/message/message.js');
  return (bytes) => {
    const { headers, leaves } = new Message(bytes);
    const texts = [headers.last('subject') ?? '', ...leaves.map((part) => part.rendered ?? part.decoded)];
    return { length: texts.join('').length, links: leaves.flatMap((part) => [...(part.html?.links ?? [])]).length };
  };
}

async function libraries() {
  const [{ default: PostalMime }, { Parser }] = await Promise.all([import('postal-mime'), import('htmlparser2')]);
  return async (bytes) => {
    const { subject = '', text = '', html = '' } = await PostalMime.parse(bytes);
    const [texts, links] = [[subject, text], new Set()];
    new Parser({
      ontext: (piece) => texts.push(piece),
      onattribute: (name, value) => (name === 'href' || name === 'src') && links.add(value),
    }).end(html);
    return { length: texts.join('').length, links: links.size };
  };
}

const read = await { sluice, libraries }[process.argv[2]]();
for (const path of readFileSync(0, 'utf8').split('\n').filter(Boolean))
  console.log(JSON.stringify(await read(readFileSync(path))));
