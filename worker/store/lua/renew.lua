if not holds_lease(args.id, args.lease) then return nil end
redis.call('ZADD', LEASES, now + args.duration, args.id)
set(args.id, 'progress', args.progress)
return 1
