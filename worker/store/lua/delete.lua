local status = get(args.id, 'status')
if not status then return 0 end
if status == 'queued' or status == 'running' then finish(args.id, 'cancelled') end
forget(args.id)
return 1
