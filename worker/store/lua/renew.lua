-- Returns 1 if another job waits for the quick lane, which this one should then leave.
if not holds_lease(args.id, args.lease) then return nil end
redis.call('ZADD', LEASES, now + args.duration, args.id)
if is_member(args.id) then
  advance_member(args.id, args.progress)
elseif not is_split(args.id) then
  set(args.id, 'progress', args.progress)
end
return holds_up_quick_lane(args.id) and 1 or 0
