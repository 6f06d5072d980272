-- Lease the oldest queued job. Also count the jobs running on the same host, and those waiting.
local id = redis.call('ZRANGE', index('queued'), 0, 0)[1]
if not id then return nil end

move(id, 'running')
set(id, 'lease', args.lease, 'host', args.host, 'started', now)
local attempt = redis.call('HINCRBY', job_key(id), 'attempts', 1)
redis.call('ZADD', LEASES, now + args.duration, id)

local running_here = 0
for _, other in ipairs(redis.call('ZRANGE', LEASES, now, '+inf', 'BYSCORE')) do
  if get(other, 'host') == args.host then running_here = running_here + 1 end
end
return {id, get(id, 'spec'), attempt, running_here, redis.call('ZCARD', index('queued'))}
