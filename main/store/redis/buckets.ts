// Rate-limit buckets on Redis, timed by the server's clock. All keys share one hash {tag}: a message's buckets belong
// to several recipients, and a cluster can change keys atomically only within one slot.

import { TOLERANCE, waitFor } from '../../../core/limits/bucket.ts';
import type { KeyedLimit } from '../../../core/limits/bucket-keys.ts';
import { batchesOf } from '../../program/batches.ts';
import type { BucketStore, ListedBucket, TakeResult } from '../contracts/limits.ts';
import { LUA_NOW, type RedisLink } from './link.ts';

const PREFIX = 'sluice:{buckets}:';
const BATCH = 500;

// A bucket is stored as "level updatedAt burst leak". ARGV is the action, then a burst, a leak and a level for each
// key. The script returns each bucket as it was before the action. Numbers travel as text, since Redis would truncate
// them.
const SCRIPT = `${LUA_NOW}
  local action, levels, found, fits = ARGV[1], {}, {}, true
  for i, key in ipairs(KEYS) do
    local level, at, burst, leak = string.match(redis.call('GET', key) or '0 0 0 0', '(%S+) (%S+) (%S+) (%S+)')
    levels[i] = math.max(0, level - math.max(0, now - at) / 1000 * leak)
    -- After the clock was put back, it must leak from now on.
    if at - now > 1 then redis.call('SET', key, string.format('%s %.3f %s %s', level, now, burst, leak), 'KEEPTTL') end
    found[i] = string.format('%.17g %s %s', levels[i], burst, leak)
    if action == 'take' and levels[i] + 1 - ARGV[3 * i - 1] > ${TOLERANCE} then fits = false end
  end
  if action == 'read' or not fits then return found end
  for i, key in ipairs(KEYS) do
    local burst, leak = ARGV[3 * i - 1], ARGV[3 * i]
    local level = action == 'put' and tonumber(ARGV[3 * i + 1]) or levels[i] + (action == 'take' and 1 or -1)
    if level > 0 then
      local life = string.format('%.0f', math.min(1e15, math.ceil(level / leak * 1000)))
      redis.call('SET', key, string.format('%.17g %.3f %s %s', level, now, burst, leak), 'PX', life)
    else
      redis.call('DEL', key)
    end
  end
  return found`;

type Action = 'read' | 'take' | 'give' | 'put';

export class RedisBuckets implements BucketStore {
  constructor(readonly link: RedisLink) {}

  async take(buckets: readonly KeyedLimit[]): Promise<TakeResult> {
    return {
      waits: await this.#waits('take', buckets),
      giveBack: async (some) => void (await this.#run('give', some)),
    };
  }

  peek(buckets: readonly KeyedLimit[]): Promise<number[]> {
    return this.#waits('read', buckets);
  }

  async list(): Promise<ListedBucket[]> {
    const keys = (await this.link.keys(`${PREFIX}*`)).map((key) => ({ key: key.slice(PREFIX.length) }));
    const all: ListedBucket[] = [];
    for (const batch of batchesOf(keys, BATCH)) all.push(...(await this.#run('read', batch)));
    return all.filter(({ level }) => level > 0);
  }

  async put(buckets: readonly ListedBucket[]): Promise<void> {
    for (const batch of batchesOf(buckets, BATCH)) await this.#run('put', batch);
  }

  async #waits(action: Action, buckets: readonly KeyedLimit[]): Promise<number[]> {
    const found = await this.#run(action, buckets);
    return buckets.map((limit, index) => waitFor(found[index]?.level ?? 0, limit));
  }

  async #run(action: Action, buckets: readonly (Partial<ListedBucket> & { key: string })[]): Promise<ListedBucket[]> {
    if (buckets.length === 0) return [];
    const keys = buckets.map(({ key }) => PREFIX + key);
    const figures = buckets.flatMap(({ burst = 0, leakPerSecond = 0, level = 0 }) => [burst, leakPerSecond, level]);
    const found = await this.link.script<Buffer[]>(SCRIPT, keys, [action, ...figures]);
    return buckets.map(({ key }, index) => {
      const [level = 0, burst = 0, leakPerSecond = 0] = String(found[index]).split(' ').map(Number);
      return { key, burst, leakPerSecond, level };
    });
  }
}
