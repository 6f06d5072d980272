-- Add the chunks ARGV[2..] (name, bytes, name, …). With a layout, they are the last ones.
local id = args.id
if not holds_lease(id, args.lease) then return repeated_write(id, args.lease) end

local used, capacity = memory()
if capacity > 0 and used > capacity then return 'store_full' end
if is_member(id) and not admit_member_result(id, args.layout) then return 'store_full' end
if #ARGV > 1 then redis.call('HSET', result_key(id), unpack(ARGV, 2)) end
if not args.layout then
  redis.call('ZADD', LEASES, now + args.duration, id)
  return 'written'
end

set(id, 'layout', args.layout, 'written_by', args.lease)
if not is_member(id) then
  set(id, 'progress', 1)
  local duration = now - get(id, 'started')
  for _, bound in ipairs(BUCKETS) do
    if duration <= bound * 1000 then count('seconds<=' .. bound) end
  end
  count('milliseconds', duration)
end
finish(id, 'succeeded')
return 'written'
