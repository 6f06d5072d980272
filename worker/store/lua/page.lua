-- Records older than `before`, newest first, and the number to go on from (0 at the end).
local MAX_SPEC_BYTES = 16 * 2 ^ 20
local found = redis.call('ZRANGE', index(args.status or 'all'), '(' .. (args.before or '+inf'),
  '-inf', 'BYSCORE', 'REV', 'LIMIT', 0, args.limit + 1, 'WITHSCORES')

local records, bytes = {}, 0
for i = 1, #found, 2 do
  if i > 2 * args.limit or bytes > MAX_SPEC_BYTES then return {records, tonumber(found[i - 1])} end
  -- An expired job stays in the index until the next upkeep.
  if get(found[i], 'id') then
    table.insert(records, record(found[i]))
    bytes = bytes + redis.call('HSTRLEN', job_key(found[i]), 'spec')
  end
end
return {records, 0}
