// The change feed on Redis from which nodes copy prefs, lessons and correspondents. It holds the newest version of each
// record, in order of change. Positions are the server's time in microseconds, so they keep rising even if Redis loses
// data.

import { LUA_NOW, type RedisLink } from './link.ts';

/** The single `mark` record is empty. It gives every node a position, by which it can notice that Redis was emptied. */
type Kind = 'prefs' | 'lesson' | 'correspondent' | 'mark';

export interface RecordName {
  readonly kind: Kind;
  readonly user: string;
  readonly key: string;
}

export interface SharedRecord extends RecordName {
  /** In milliseconds since 1970. Of two versions of a record, the later wins. */
  readonly time: number;
  readonly content: Buffer;
}

export interface Offer extends SharedRecord {
  /** At most `max` of a user's records in a `group` are kept: the newest. */
  readonly bound?: { readonly group: string; readonly max: number };
}

export interface Changes {
  readonly records: readonly SharedRecord[];
  readonly position: number;
  readonly more: boolean;
}

const KEYS = ['contents', 'times', 'order', 'ranks', 'rank-of', 'positions'].map((name) => `sluice:{shared}:${name}`);
const NAMES = 'local contents, times, order, ranks, rankOf, positions = unpack(KEYS)';
const POSITIONS_KEPT = 10_000;
const PAGE = 200;

const STORE = `${NAMES}; ${LUA_NOW}
  local position = math.max(math.floor(now * 1000), tonumber(redis.call('ZRANGE', positions, -1, -1)[1] or 0))
  local function store(id, time, content)
    position = position + 1
    local text = string.format('%.0f', position)
    redis.call('HSET', contents, id, content)
    redis.call('HSET', times, id, time)
    redis.call('ZADD', order, text, id)
    redis.call('ZADD', positions, text, text)
    redis.call('ZREMRANGEBYRANK', positions, 0, -${POSITIONS_KEPT + 1})
  end`;

// The ranks of all groups are in one set, sorted as text: "group <tab> rank <tab> id". JSON holds no raw tab.
const PUT = `${STORE}
  for i = 1, #ARGV, 6 do
    local id, time, content, group, rank, max = unpack(ARGV, i, i + 5)
    if tonumber(redis.call('HGET', times, id) or -1) < tonumber(time) then
      store(id, time, content)
      if group ~= '' then
        local member, first, last = group .. '\\t' .. rank .. '\\t' .. id, '[' .. group .. '\\t', '(' .. group .. '\\n'
        redis.call('ZREM', ranks, redis.call('HGET', rankOf, id) or '')
        redis.call('ZADD', ranks, 0, member)
        redis.call('HSET', rankOf, id, member)
        if redis.call('ZLEXCOUNT', ranks, first, last) > tonumber(max) then
          local lowest = redis.call('ZRANGEBYLEX', ranks, first, last, 'LIMIT', 0, 1)[1]
          local loser = string.match(lowest, '[^\\t]*$')
          redis.call('ZREM', ranks, lowest)
          redis.call('ZREM', order, loser)
          for _, hash in ipairs({contents, times, rankOf}) do redis.call('HDEL', hash, loser) end
        end
      end
    end
  end`;

const SWAP = `${STORE}
  local id = ARGV[1]
  if (redis.call('HGET', contents, id) or ARGV[2]) ~= ARGV[2] then return 0 end
  local time = math.max(math.floor(now), (redis.call('HGET', times, id) or 0) + 1)
  store(id, string.format('%.0f', time), ARGV[3])
  return time`;

const GET = `${NAMES}; return {redis.call('HMGET', times, unpack(ARGV)), redis.call('HMGET', contents, unpack(ARGV))}`;

// Redis remembers the last POSITIONS_KEPT positions. If a node's position should be among them and is not, Redis has
// lost changes.
const SINCE = `${NAMES}
  if ARGV[1] ~= '0' and not redis.call('ZSCORE', positions, ARGV[1]) then
    local oldest = redis.call('ZRANGE', positions, 0, 0)[1]
    if redis.call('ZCARD', positions) < ${POSITIONS_KEPT} or tonumber(oldest) < tonumber(ARGV[1]) then return false end
  end
  local rows, changed = {}, redis.call('ZRANGEBYSCORE', order, '(' .. ARGV[1], '+inf', 'WITHSCORES', 'LIMIT', 0, ${PAGE})
  for i = 1, #changed, 2 do
    local id = changed[i]
    rows[#rows + 1] = {id, changed[i + 1], redis.call('HGET', times, id), redis.call('HGET', contents, id)}
  end
  return rows`;

const idOf = ({ kind, user, key }: RecordName): string => JSON.stringify([kind, user, key]);

function nameOf(id: string): RecordName {
  const [kind, user, key] = JSON.parse(id);
  return { kind, user, key };
}

export class Feed {
  constructor(readonly link: RedisLink) {}

  /** Stores each record, unless Redis has a version that is at least as new. */
  async put(offers: readonly Offer[]): Promise<void> {
    const args = offers.flatMap((offer) => {
      const { kind, user, time, content, bound } = offer;
      // The leading digit is part of the stored format.
      const rank = `1${time.toFixed(0).padStart(16, '0')}`;
      return [
        idOf(offer),
        time,
        content,
        bound ? JSON.stringify([kind, user, bound.group]) : '',
        rank,
        bound?.max ?? 0,
      ];
    });
    if (offers.length > 0) await this.link.script(PUT, KEYS, args);
  }

  /**
   * Compare-and-swap: writes `content` if the record is missing or holds `expected`. Returns its new time, or else 0.
   */
  swap(name: RecordName, expected: string, content: string): Promise<number> {
    return this.link.script(SWAP, KEYS, [idOf(name), expected, content]);
  }

  /** Returns those of the named records that exist. */
  async get(names: readonly RecordName[]): Promise<SharedRecord[]> {
    const [times, contents] = await this.link.script<[Buffer[], (Buffer | null)[]]>(GET, KEYS, names.map(idOf));
    return names.flatMap((name, index) => {
      const content = contents[index];
      return content ? [{ ...name, time: Number(times[index]), content }] : [];
    });
  }

  async names(kind: Kind): Promise<RecordName[]> {
    const ids = new Set<string>();
    let cursor = '0';
    do {
      const [next, pairs] = await this.link.run((client) =>
        client.hscan(KEYS[1] as string, cursor, 'MATCH', `\\["${kind}",*`, 'COUNT', 5000),
      );
      for (const id of pairs.filter((_, index) => index % 2 === 0)) ids.add(id);
      cursor = next;
    } while (cursor !== '0');
    return [...ids].map(nameOf);
  }

  /** One page of the changes after `position`; 0 starts from the beginning. Undefined if Redis has lost changes. */
  async since(position: number): Promise<Changes | undefined> {
    const rows = await this.link.script<[Buffer, Buffer, Buffer, Buffer][] | null>(SINCE, KEYS, [position]);
    if (!rows) return undefined;
    return {
      records: rows.map(([id, , time, content]) => ({ ...nameOf(String(id)), time: Number(time), content })),
      position: Number(rows.at(-1)?.[1] ?? position),
      more: rows.length === PAGE,
    };
  }
}
