-- Put in front of every script, after the constants PREFIX, FORMAT, TICKETS and BUCKETS,
-- and before members.lua and transitions.lua.
-- A script is atomic, and takes its one JSON argument as `args`. Times are the store's own,
-- in milliseconds, so the clocks of other machines do not matter.

local format = redis.call('GET', PREFIX .. 'format')
if format and (tonumber(format) or math.huge) > tonumber(FORMAT) then
  return redis.error_reply('FORMAT ' .. format)
end

local args = cjson.decode(ARGV[1])
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local STATUSES = {'queued', 'running', 'succeeded', 'failed', 'cancelled'}
local LEASES, EXPIRIES = PREFIX .. 'leases', PREFIX .. 'expiries'
local SLOTS, COUNTERS = PREFIX .. 'slots', PREFIX .. 'counters'
-- Members and gathers wait apart from jobs. TURN exists while the next claim is theirs.
local PARTS, TURN = PREFIX .. 'parts', PREFIX .. 'turn'

local function job_key(id) return PREFIX .. 'job:' .. id end
local function result_key(id) return PREFIX .. 'result:' .. id end
local function idempotency_key(digest) return PREFIX .. 'idempotency:' .. digest end
local function index(status) return PREFIX .. 'jobs:' .. status end
local function get(id, field) return redis.call('HGET', job_key(id), field) end
local function set(id, ...) redis.call('HSET', job_key(id), ...) end
local function add(id, field, amount) return redis.call('HINCRBY', job_key(id), field, amount) end
local function count(name, amount) redis.call('HINCRBY', COUNTERS, name, amount or 1) end

-- The field that stands for a job's spec in this reply. Only a long spec has an outline.
local function spec_field(id)
  return args.outline and redis.call('HEXISTS', job_key(id), 'outline') == 1 and 'outline' or 'spec'
end

local function record(id)
  local fields = {}
  for _, name in ipairs(redis.call('HKEYS', job_key(id))) do
    if name ~= 'outline' then
      table.insert(fields, name)
      table.insert(fields, get(id, name == 'spec' and spec_field(id) or name))
    end
  end
  return fields
end

local function holds_lease(id, lease) return get(id, 'lease') == lease end

-- The reply to a lease's last write may have been lost.
local function repeated_write(id, lease) return get(id, 'written_by') == lease and 'written' or nil end

local function missing_tickets()
  return redis.call('ZCARD', index('queued')) + redis.call('LLEN', PARTS) - redis.call('LLEN', TICKETS)
end

local function memory()
  local info = redis.call('INFO', 'memory')
  return tonumber(info:match('\nused_memory:(%d+)')), tonumber(info:match('\nmaxmemory:(%d+)')),
    info:match('\nmaxmemory_policy:(%S+)')
end

local function end_lease(id)
  redis.call('HDEL', job_key(id), 'lease', 'host')
  redis.call('ZREM', LEASES, id)
end
