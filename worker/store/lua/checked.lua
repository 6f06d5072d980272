-- Replace the spec as it was sent by ARGV[2], which is checked and filled in, with any outline ARGV[3].
if not holds_lease(args.id, args.lease) then return nil end
redis.call('HDEL', job_key(args.id), 'unchecked', 'outline')
set(args.id, 'spec', ARGV[2])
if ARGV[3] then set(args.id, 'outline', ARGV[3]) end
return 1
