// Short rate windows in Redis or Valkey. A counter is a hash: `used`, and `h:<shard>` and `s:<shard>` for what each
// shard holds and has spare. It expires with its window.
import { causeOf } from '../connect/failure.js';
import { RedisConnection } from '../connect/redis.js';
import { parseRedisUrl } from '../connect/redis-address.js';
import { isRedisRefusal } from '../connect/redis-dial.js';
import { type CounterStore, type Exchange, type Grant, RECALL_MS } from './counter-store.js';
import { StoreUnavailable } from './database.js';
import { StoreRefused } from './open.js';

const TIMEOUT_MS = 2000;

const CLOCK = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
`;

// The same decision as in sql-counters.ts; one test suite runs on both. Every call costs one unit here, so only a
// lease is ever spare.
const EXCHANGE = `${CLOCK}
local shard, beat, request, prefix = ARGV[1], tonumber(ARGV[2]), cjson.decode(ARGV[3]), ARGV[4]
local HELD, SPARE, RECALLS, state = 'h:' .. shard, 's:' .. shard, prefix .. 'recalls', prefix .. 'shard:' .. shard
local function keyOf(counter) return prefix .. 'counter:' .. counter end
local function number(key, field) return tonumber(redis.call('HGET', key, field)) or 0 end

if beat <= number(state, 'beat') then return redis.error_reply('overtaken by a later exchange') end
redis.call('HSET', state, 'beat', beat)
redis.call('EXPIRE', state, 7200)

local function hold(key, ends, held, spare)
  if held > 0 then redis.call('HSET', key, HELD, held, SPARE, spare) else redis.call('HDEL', key, HELD, SPARE) end
  redis.call('PEXPIREAT', key, ends + 10000)
end

if request.batch and request.batch.sequence > number(state, 'sequence') then
  redis.call('HSET', state, 'sequence', request.batch.sequence)
  for _, spend in ipairs(request.batch.spends) do
    local key = keyOf(spend[1])
    local held = number(key, HELD) - spend[3]
    redis.call('HINCRBY', key, 'used', spend[3])
    hold(key, spend[2], held, math.min(number(key, SPARE), held))
  end
end

local grants = {}
for i, claim in ipairs(request.claims) do
  local key = keyOf(claim.counter)
  local fields = redis.call('HGETALL', key)
  local used, others, othersHeld, othersSpare = 0, 0, 0, 0
  for j = 1, #fields, 2 do
    local name, value = fields[j], tonumber(fields[j + 1])
    if name == 'used' then used = value
    elseif name ~= HELD and name:sub(1, 2) == 'h:' then others, othersHeld = others + 1, othersHeld + value
    elseif name ~= SPARE and name:sub(1, 2) == 's:' then othersSpare = othersSpare + value end
  end
  local room = claim.limit - used - othersHeld - claim.committed - claim.spare
  local needed = room >= claim.least and math.min(room, claim.need) or 0
  local share = math.floor((room - needed + claim.spare) / (4 + 2 * others))
  local tight = needed < claim.need or share < claim.smallest
  local lease = tight and 0 or math.max(0, math.min(claim.want, share) - claim.spare)
  hold(key, claim.ends, claim.committed + claim.spare + needed + lease, claim.spare + lease)
  if tight and othersSpare > 0 then
    redis.call('ZADD', RECALLS, now, claim.counter)
    redis.call('PEXPIRE', RECALLS, ${RECALL_MS})
  end
  grants[i] = {needed + lease, room - needed - lease, tight and 1 or 0, othersHeld, othersSpare}
end
return grants`;

const RECALLED = `${CLOCK}
redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now - ${RECALL_MS})
return redis.call('ZRANGE', KEYS[1], 0, -1)`;

const SPARE = `
local spare = {}
for i, key in ipairs(KEYS) do spare[i] = tonumber(redis.call('HGET', key, 's:' .. ARGV[1])) or 0 end
return spare`;

/** Each takes the number of keys, the keys, then its arguments. */
interface Scripts {
  weirExchange(...args: unknown[]): Promise<[number, number, number, number, number][]>;
  weirRecalled(...args: unknown[]): Promise<string[]>;
  weirSpare(...args: unknown[]): Promise<number[]>;
}

const scripts = { weirExchange: { lua: EXCHANGE }, weirRecalled: { lua: RECALLED }, weirSpare: { lua: SPARE } };

export class RedisCounters implements CounterStore {
  readonly name = 'redis';
  readonly #redis: RedisConnection;
  #beat = 0;

  constructor(
    url: string,
    private readonly shard: string,
  ) {
    this.#redis = new RedisConnection(parseRedisUrl(url), TIMEOUT_MS, { protocol: 2, keyPrefix: '', scripts });
  }

  async exchange(exchange: Exchange): Promise<Grant[]> {
    const { shard } = this;
    const { claims, batch } = exchange;
    const counters = new Set([...claims.map(({ counter }) => counter), ...(batch?.spends ?? []).map(([id]) => id)]);
    const request = JSON.stringify(exchange);
    const beat = ++this.#beat;
    const rows = await this.#call((redis, prefix) => {
      const keys = [
        `${prefix}recalls`,
        `${prefix}shard:${shard}`,
        ...Array.from(counters, (id) => `${prefix}counter:${id}`),
      ];
      return redis.weirExchange(keys.length, keys, shard, beat, request, prefix);
    });
    return rows.map(([units, room, tight, othersHeld, othersSpare]) => ({
      units,
      room,
      tight: tight === 1,
      othersHeld,
      othersSpare,
      shared: othersHeld > 0,
    }));
  }

  recalled(): Promise<string[]> {
    return this.#call(async (redis, prefix) => {
      const counters = await redis.weirRecalled(1, `${prefix}recalls`);
      if (counters.length === 0) return counters;
      const keys = counters.map((id) => `${prefix}counter:${id}`);
      const spare = await redis.weirSpare(keys.length, keys, this.shard);
      return counters.filter((_, i) => spare[i]);
    });
  }

  async close(): Promise<void> {
    this.#redis.close();
  }

  async #call<T>(command: (redis: Scripts, prefix: string) => Promise<T>): Promise<T> {
    try {
      // One exchange is one script, so in a cluster the braces put every key in one slot.
      return await this.#redis.run(
        ({ client, clustered }) => command(client as unknown as Scripts, clustered ? '{weir}:' : 'weir:'),
        { timeoutMs: TIMEOUT_MS },
      );
    } catch (error) {
      const Failure = isRedisRefusal(error) ? StoreRefused : StoreUnavailable;
      throw new Failure(`${this.#redis.name}: ${causeOf(error)}`);
    }
  }
}
