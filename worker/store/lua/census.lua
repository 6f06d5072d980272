local jobs = {}
for _, status in ipairs(STATUSES) do jobs[status] = redis.call('ZCARD', index(status)) end
local members = 0
for _, id in ipairs(redis.call('ZRANGE', index('running'), 0, -1)) do
  members = members + (get(id, 'members_left') or 0)
end
local used, capacity = memory()
return {
  cjson.encode({jobs = jobs, members = members, used_bytes = used, capacity_bytes = capacity}),
  redis.call('HGETALL', COUNTERS),
  live_slots('ready'),
  live_slots('quick'),
  live_slots('starting'),
}
