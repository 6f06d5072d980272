-- End an attempt that has no result, and return the job's new status.
local id = args.id
if not holds_lease(id, args.lease) then return nil end

if args.outcome == 'crashed' then return retry_or_fail(id, args.reason) end
if args.outcome == 'slow' then
  redis.call('HDEL', job_key(id), 'quick')
  set(id, 'slow', 1)
  count('slow')
end
if args.outcome == 'handed_back' or args.outcome == 'slow' then
  if not is_split(id) then add(id, 'attempts', -1) end
  requeue(id)
  return 'queued'
end
finish(id, 'failed', args.reason)
return 'failed'
