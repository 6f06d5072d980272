-- Someone still waits for this transient job, so its time to start begins again.
if get(args.id, 'status') == 'queued' then
  redis.call('ZADD', EXPIRIES, 'XX', now + get(args.id, 'retention'), args.id)
end
