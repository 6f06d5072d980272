local jobs = {}
for _, status in ipairs(STATUSES) do jobs[status] = redis.call('ZCARD', index(status)) end
local used, capacity = memory()
return {
  cjson.encode({jobs = jobs, used_bytes = used, capacity_bytes = capacity}),
  redis.call('HGETALL', COUNTERS),
  redis.call('ZRANGE', SLOTS, now, '+inf', 'BYSCORE'),
}
