-- Queue the spec ARGV[2], with any outline ARGV[3], unless its idempotency key already has a job.
-- That job's spec then ends the reply, if it is spelt otherwise.
local id, spec = args.id, ARGV[2]

-- The client library may send a script again when its reply was lost.
if get(id, 'id') then return {'accepted', record(id), missing_tickets()} end

local earlier = args.idempotency and redis.call('GET', idempotency_key(args.idempotency))
if earlier and get(earlier, 'id') then
  -- How much of a spec is filled in depends on how far its check came, so what was sent counts too.
  local is_the_same = get(earlier, 'sent') == args.sent or get(earlier, 'spec') == spec
  return {'repeated', record(earlier), 0, not is_the_same and get(earlier, 'spec')}
end

local used, capacity, policy = memory()
if capacity > 0 and policy ~= 'noeviction' then return {'evicting', policy} end
-- The last tenth is kept for the results of the jobs that were already accepted.
if capacity > 0 and used + #spec + args.result_bytes > 0.9 * capacity then
  return {'store_full'}
end
-- Studies and sweeps show as running while they wait, and must not pile up without bound.
local unserved = math.max(0, redis.call('LLEN', PARTS) - redis.call('ZCARD', SLOTS.ready))
if redis.call('ZCARD', index('queued')) + unserved >= args.max_queue then return {'queue_full'} end

local sequence = redis.call('INCR', PREFIX .. 'sequence')
if not format then redis.call('SET', PREFIX .. 'format', FORMAT) end
set(id, 'format', FORMAT, 'id', id, 'sequence', sequence, 'spec', spec, 'status', 'queued',
  'progress', 0, 'attempts', 0, 'created', now, 'retention', args.retention)
if ARGV[3] then set(id, 'outline', ARGV[3]) end
if args.unchecked then set(id, 'unchecked', 1) end
if args.quick_seconds then set(id, 'quick', quick_rank(sequence, args.quick_seconds, args.transient)) end
if args.transient then
  set(id, 'transient', 1)
  redis.call('ZADD', EXPIRIES, now + args.retention, id)
end
if args.idempotency then
  set(id, 'idempotency', args.idempotency)
  if args.sent then set(id, 'sent', args.sent) end
  redis.call('SET', idempotency_key(args.idempotency), id)
end
redis.call('ZADD', index('all'), sequence, id)
redis.call('ZADD', index('queued'), sequence, id)
offer_to_quick_lane(id)
count('submitted')
return {'accepted', record(id), missing_tickets()}
