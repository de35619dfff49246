// The Lua scripts behind RedisContacts. KEYS are the cycle (a hash of `layout` and `count`), its holds, and its Bloom
// filters. The holds are a hash from each holder to "expiry digest digest …".
// The client computes an address's bits, so it must know the layout. ARGV[1] is the layout that it last saw, and
// ARGV[2] the one that it means to use. If ARGV[1] is out of date, the script changes nothing and returns the current
// layout for a retry.
// ARGV[3] is the cycle's end, ARGV[4] the cap and ARGV[5] the holder. Each later argument is an address, given as the
// indexes of its bits: commas part the indexes, and semicolons the filters.

import { HOLD_MS } from '../contracts/limits.ts';
import { LUA_NOW } from './link.ts';

// The client works out an address's bits, so it must know the layout. ARGV[1] is the one that it last saw, and ARGV[2]
// the one that it means to use. If the first is out of date nothing changes, and it gets the true one to try again with.
// ARGV[3] is the cycle's end, ARGV[4] the cap and ARGV[5] the holder. Each later one is an address: for each filter,
// the indexes of its bits, parted by commas and closed by a semicolon.
const IN_CYCLE = `${LUA_NOW}
  local layout, count = unpack(redis.call('HMGET', KEYS[1], 'layout', 'count'))
  if (layout or '') ~= ARGV[1] or tonumber(ARGV[3]) <= now then return {'stale', math.floor(now), layout or ''} end
  if layout ~= ARGV[2] then
    redis.call('HSET', KEYS[1], 'layout', ARGV[2])
    redis.call('PEXPIREAT', KEYS[1], ARGV[3])
  end
  count = tonumber(count or 0)
  local cap, holder = tonumber(ARGV[4]), ARGV[5]

  local function held()
    local digests, size, holds = {}, 0, redis.call('HGETALL', KEYS[2])
    for i = 1, #holds, 2 do
      local words = string.gmatch(holds[i + 1], '%S+')
      if tonumber(words()) <= now then redis.call('HDEL', KEYS[2], holds[i])
      else for digest in words do if not digests[digest] then digests[digest], size = true, size + 1 end end end
    end
    return digests, size
  end

  local function hadAll(key, indexes, set)
    local words, n = {'BITFIELD', key}, 2
    for index in string.gmatch(indexes, '%d+') do
      words[n + 1], words[n + 2], words[n + 3], n = set and 'SET' or 'GET', 'u1', index, n + 3
      if set then words[n + 1], n = '1', n + 1 end
    end
    for _, was in ipairs(redis.call(unpack(words))) do if was == 0 then return false end end
    return true
  end

  local function wasKnown(address, add)
    local filter = 3
    for indexes in string.gmatch(address, '[^;]+') do
      if hadAll(KEYS[filter], indexes, add and filter == #KEYS) then return true end
      filter = filter + 1
    end
    return false
  end`;

/** Reserves a place under the cap for one address. ARGV[6] is the address, and ARGV[7] its digest. */
export const HOLD = `${IN_CYCLE}
  local digests, size = held()
  local own = string.match(redis.call('HGET', KEYS[2], holder) or '', ' .*') or ''
  local outcome = 'held'
  if wasKnown(ARGV[6], false) then outcome = 'known'
  elseif not digests[ARGV[7]] and count + size >= cap then outcome = 'full'
  else own = own .. ' ' .. ARGV[7] end
  if own ~= '' then
    redis.call('HSET', KEYS[2], holder, string.format('%.0f', now + ${HOLD_MS}) .. own)
    redis.call('PEXPIRE', KEYS[2], ${HOLD_MS})
  end
  return {outcome, count}`;

export const ADD = `${IN_CYCLE}
  local room, refused = math.huge, 0
  if holder == '' then room = cap - select(2, held()) else redis.call('HDEL', KEYS[2], holder) end
  for i = 6, #ARGV do
    local fits = count < room
    if not wasKnown(ARGV[i], fits) then
      if fits then count = count + 1 else refused = refused + 1 end
    end
  end
  redis.call('HSET', KEYS[1], 'count', count)
  redis.call('PEXPIREAT', KEYS[#KEYS], ARGV[3])
  return {'added', count, refused}`;

/** Drops a holder's holds. ARGV[1] is the holder; with a digest in ARGV[2], only that address is released. */
export const RELEASE = `
  local own = ARGV[2] and redis.call('HGET', KEYS[2], ARGV[1])
  if not own then return redis.call('HDEL', KEYS[2], ARGV[1]) end
  redis.call('HSET', KEYS[2], ARGV[1], (string.gsub(own, ' ' .. ARGV[2], '')))`;

export const READ = `return {redis.call('HMGET', KEYS[1], 'layout', 'count'), redis.call('MGET', unpack(KEYS, 3))}`;

/**
 * Replaces a cycle. KEYS end with the old filters. ARGV are the layout, the count, the end, and the bits of each new
 * filter; without ARGV the cycle is only deleted.
 */
export const PUT = `
  redis.call('DEL', unpack(KEYS))
  if #ARGV == 0 then return end
  redis.call('HSET', KEYS[1], 'layout', ARGV[1], 'count', ARGV[2])
  redis.call('PEXPIREAT', KEYS[1], ARGV[3])
  for i = 4, #ARGV do
    redis.call('SET', KEYS[i - 1], ARGV[i])
    redis.call('PEXPIREAT', KEYS[i - 1], ARGV[3])
  end`;
