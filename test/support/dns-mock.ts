// A DNS server on loopback that knows only what a test tells it.

import dns2 from 'dns2';

const { Packet } = dns2;
const NXDOMAIN = 3;

function resource(type: string, data: string): object {
  if (type === 'MX') return { priority: 10, exchange: data };
  if (type === 'TXT') return { data: data.match(/.{1,255}/gs) };
  return type === 'NS' ? { ns: data } : type === 'PTR' || type === 'CNAME' ? { domain: data } : { address: data };
}

/**
 * `zone` has lines of `name TYPE data`, where `*.name` stands for all names under it.
 * The type SILENT leaves queries for that name unanswered, and SERVFAIL fails them.
 */
export async function startDnsMock(zone = '') {
  const records: { name: string; type: string; data: string }[] = [];
  /** Each as `TYPE name`, in order of arrival. */
  const queries: string[] = [];
  const add = (lines: string): void => {
    for (const [, name, type, data] of lines.matchAll(/^[ \t]*(\S+) +(\S+) *(.*)$/gm))
      records.push({ name, type, data });
  };
  add(zone);

  const server = dns2.createUDPServer((request, send) => {
    const [question] = request.questions;
    const name = question.name.toLowerCase();
    const type = Object.keys(Packet.TYPE).find((key) => Packet.TYPE[key] === question.type);
    queries.push(`${type} ${name}`);
    const exact = records.filter((record) => record.name === name);
    const known =
      exact.length > 0
        ? exact
        : records.filter((record) => record.name[0] === '*' && name.endsWith(record.name.slice(1)));
    if (known.some((record) => record.type === 'SILENT')) return;
    const response = Packet.createResponseFromRequest(request);
    response.header.ra = 1;
    response.header.rcode = known.length === 0 ? NXDOMAIN : known[0].type === 'SERVFAIL' ? 2 : 0;
    for (const { data } of known.filter((record) => record.type === type)) {
      response.answers.push({
        name: question.name,
        type: question.type,
        class: Packet.CLASS.IN,
        ttl: 120,
        ...resource(type, data),
      });
    }
    send(response);
  });
  await server.listen(0, '127.0.0.1');
  // One scan sends its queries in a burst.
  server.setRecvBufferSize(1 << 20);

  return {
    /** For a `dns_server` line. */
    address: `127.0.0.1:${server.address().port}`,
    queries,
    add,
    reset(lines = ''): void {
      records.length = 0;
      queries.length = 0;
      add(lines);
    },
    stop: () => new Promise((resolve) => server.close(resolve)),
  };
}
