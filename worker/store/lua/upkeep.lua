-- Take back lapsed leases, drop transient jobs that never started, and forget expired jobs.
-- Return the jobs that were taken back, and the number of queued jobs that have no ticket.
local last_upkeep = tonumber(redis.call('GET', PREFIX .. 'upkeep') or 0)
redis.call('SET', PREFIX .. 'upkeep', now)

-- If nobody has been here for a while the store was away, and no worker could renew.
if now - last_upkeep > args.duration / 2 then
  for _, id in ipairs(redis.call('ZRANGE', LEASES, 0, -1)) do
    redis.call('ZADD', LEASES, 'GT', now + args.duration, id)
  end
end

local lapsed = {}
for _, id in ipairs(redis.call('ZRANGE', LEASES, '-inf', now, 'BYSCORE')) do
  table.insert(lapsed, {id, retry_or_fail(id, 'its worker died or lost touch with the store.')})
end

for _, id in ipairs(redis.call('ZRANGE', EXPIRIES, '-inf', '(' .. now, 'BYSCORE', 'LIMIT', 0, 1000)) do
  if get(id, 'status') == 'queued' then
    finish(id, 'failed', 'No worker was free in time for this transient job. Submit it again.')
  else
    forget(id)
  end
end

for state, key in pairs(SLOTS) do
  redis.call('ZREMRANGEBYSCORE', key, '-inf', now)
  if state == args.state then
    redis.call('ZADD', key, now + args.duration, args.slot)
  elseif args.slot then
    redis.call('ZREM', key, args.slot)
  end
end
return {lapsed, missing_tickets()}
