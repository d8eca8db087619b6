// Short rate windows in Redis or Valkey. A counter is a hash: `used`, and `h:<shard>` and `s:<shard>` for what each
// shard holds and has spare. It expires with its window.
import { Redis } from 'ioredis';
import { messageOf } from '../http/problem.js';
import { type CounterStore, type Exchange, type Grant, RECALL_MS } from './counter-store.js';
import { StoreUnavailable } from './database.js';

const TIMEOUT_MS = 2000;

const PRELUDE = `
local shard = ARGV[1]
local HELD, SPARE, RECALLS = 'h:' .. shard, 's:' .. shard, 'weir:recalls'
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local function keyOf(counter) return 'weir:counter:' .. counter end
local function number(key, field) return tonumber(redis.call('HGET', key, field)) or 0 end
`;

// The same decision as in sql-counters.ts; one test suite runs on both. Every call costs one unit here, so only a
// lease is ever spare.
const EXCHANGE = `${PRELUDE}
local beat, request = tonumber(ARGV[2]), cjson.decode(ARGV[3])
local state = 'weir:shard:' .. shard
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

const RECALLED = `${PRELUDE}
redis.call('ZREMRANGEBYSCORE', RECALLS, '-inf', now - ${RECALL_MS})
local recalled = {}
for _, counter in ipairs(redis.call('ZRANGE', RECALLS, 0, -1)) do
  if number(keyOf(counter), SPARE) > 0 then recalled[#recalled + 1] = counter end
end
return recalled`;

interface Scripts {
  weirExchange(shard: string, beat: number, request: string): Promise<[number, number, number, number, number][]>;
  weirRecalled(shard: string): Promise<string[]>;
}

export class RedisCounters implements CounterStore {
  readonly name = 'redis';
  readonly #redis: Redis & Scripts;
  #beat = 0;
  #lastError: unknown;

  constructor(
    url: string,
    private readonly shard: string,
  ) {
    if (!/^rediss?:\/\/./.test(url) || !URL.canParse(url)) {
      throw new Error(
        'Redis must be a URL such as redis://:password@host:6379 or rediss://host, with special characters percent-encoded',
      );
    }
    // The caller decides when to try again, so nothing is queued, resent or reconnected here.
    this.#redis = new Redis(url, {
      protocol: 2,
      lazyConnect: true,
      retryStrategy: null,
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      connectTimeout: TIMEOUT_MS,
      socketTimeout: TIMEOUT_MS,
      disconnectTimeout: 100,
      scripts: { weirExchange: { lua: EXCHANGE, numberOfKeys: 0 }, weirRecalled: { lua: RECALLED, numberOfKeys: 0 } },
    }) as Redis & Scripts;
    this.#redis.on('error', (error) => {
      this.#lastError = error;
    });
  }

  async exchange(exchange: Exchange): Promise<Grant[]> {
    const rows = await this.#call(() => this.#redis.weirExchange(this.shard, ++this.#beat, JSON.stringify(exchange)));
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
    return this.#call(() => this.#redis.weirRecalled(this.shard));
  }

  async close(): Promise<void> {
    this.#redis.disconnect();
  }

  async #call<T>(command: () => Promise<T>): Promise<T> {
    this.#lastError = undefined;
    try {
      if (this.#redis.status === 'wait' || this.#redis.status === 'end') await this.#redis.connect();
      return await command();
    } catch (error) {
      // The rejection says only that the connection closed; the event before it says why.
      const { host, port } = this.#redis.options;
      throw new StoreUnavailable(`Redis at ${host}:${port}: ${messageOf(this.#lastError ?? error)}`);
    }
  }
}
