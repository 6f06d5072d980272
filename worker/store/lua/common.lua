-- Put in front of every script, after the constants PREFIX, FORMAT, TICKETS and BUCKETS.
-- A script is atomic, and takes its one JSON argument as `args`. Times are the store's own,
-- in milliseconds, so the clocks of other machines do not matter.

local format = redis.call('GET', PREFIX .. 'format')
if format and format ~= FORMAT then return redis.error_reply('FORMAT ' .. format) end

local args = cjson.decode(ARGV[1])
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local MAX_ATTEMPTS = 3
local STATUSES = {'queued', 'running', 'succeeded', 'failed', 'cancelled'}
local LEASES, EXPIRIES = PREFIX .. 'leases', PREFIX .. 'expiries'
local SLOTS, COUNTERS = PREFIX .. 'slots', PREFIX .. 'counters'

local function job_key(id) return PREFIX .. 'job:' .. id end
local function result_key(id) return PREFIX .. 'result:' .. id end
local function idempotency_key(digest) return PREFIX .. 'idempotency:' .. digest end
local function index(status) return PREFIX .. 'jobs:' .. status end
local function get(id, field) return redis.call('HGET', job_key(id), field) end
local function set(id, ...) redis.call('HSET', job_key(id), ...) end
local function record(id) return redis.call('HGETALL', job_key(id)) end
local function count(name, amount) redis.call('HINCRBY', COUNTERS, name, amount or 1) end

local function holds_lease(id, lease) return get(id, 'lease') == lease end

local function missing_tickets()
  return redis.call('ZCARD', index('queued')) - redis.call('LLEN', TICKETS)
end

local function memory()
  local info = redis.call('INFO', 'memory')
  return tonumber(info:match('\nused_memory:(%d+)')), tonumber(info:match('\nmaxmemory:(%d+)'))
end

local function keys_of(id)
  local digest = get(id, 'idempotency')
  return {job_key(id), result_key(id), digest and idempotency_key(digest) or nil}
end

local function move(id, status)
  redis.call('ZREM', index(get(id, 'status')), id)
  redis.call('ZADD', index(status), get(id, 'sequence'), id)
  set(id, 'status', status)
end

local function end_lease(id)
  redis.call('HDEL', job_key(id), 'lease', 'host')
  redis.call('ZREM', LEASES, id)
end

local function finish(id, status, reason)
  local expires = now + get(id, 'retention')
  end_lease(id)
  move(id, status)
  set(id, 'finished', now, 'expires', expires)
  if reason then set(id, 'error', reason) end
  if status ~= 'succeeded' then redis.call('DEL', result_key(id)) end
  for _, key in ipairs(keys_of(id)) do redis.call('PEXPIREAT', key, expires) end
  redis.call('ZADD', EXPIRIES, expires, id)
  count(status)
  redis.call('PUBLISH', PREFIX .. 'ended', id)
end

-- The job keeps its number, and so its place at the head of the queue.
local function requeue(id)
  end_lease(id)
  move(id, 'queued')
  set(id, 'progress', 0)
  redis.call('HDEL', job_key(id), 'started')
  redis.call('DEL', result_key(id))
end

local function retry_or_fail(id, reason)
  if tonumber(get(id, 'attempts')) < MAX_ATTEMPTS then
    requeue(id)
    count('retries')
    return 'queued'
  end
  finish(id, 'failed', 'Gave up after ' .. MAX_ATTEMPTS .. ' attempts. In the last, ' .. reason)
  return 'failed'
end

local function forget(id)
  redis.call('DEL', unpack(keys_of(id)))
  for _, status in ipairs(STATUSES) do redis.call('ZREM', index(status), id) end
  for _, key in ipairs({index('all'), LEASES, EXPIRIES}) do redis.call('ZREM', key, id) end
end
