-- Records older than `before`, newest first, and the number to go on from (0 at the end).
-- With `brief`, each is only the job's number, id and spec, which is all that a search reads.
local MAX_SPEC_BYTES = 16 * 2 ^ 20
local records, bytes, before = {}, 0, args.before or '+inf'
while true do
  local id, number = unpack(redis.call('ZRANGE', index(args.status or 'all'), '(' .. before, '-inf',
    'BYSCORE', 'REV', 'LIMIT', 0, 1, 'WITHSCORES'))
  if not id then return {records, 0} end
  -- An expired job stays in the index until the next upkeep.
  if get(id, 'id') and not get(id, 'transient') then
    if #records == args.limit or bytes > MAX_SPEC_BYTES then return {records, tonumber(before)} end
    table.insert(records, args.brief and {number, id, get(id, spec_field(id))} or record(id))
    bytes = bytes + redis.call('HSTRLEN', job_key(id), spec_field(id))
  end
  before = number
end
