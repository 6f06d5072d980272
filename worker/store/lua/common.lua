-- Put in front of every script, after the constants that connection.py gives it,
-- and before members.lua, quick_lane.lua, records.lua and transitions.lua.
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
local COUNTERS = PREFIX .. 'counters'
-- The workers' slots, by what they can take now.
local SLOTS = {ready = PREFIX .. 'slots', quick = PREFIX .. 'slots:quick', starting = PREFIX .. 'slots:starting'}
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

local function live_slots(state) return redis.call('ZRANGE', SLOTS[state], now, '+inf', 'BYSCORE') end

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
