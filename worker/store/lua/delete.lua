local status = get(args.id, 'status')
if not status or is_member(args.id) then return 0 end
if status == 'queued' or status == 'running' then finish(args.id, 'cancelled') end
forget(args.id)
return 1
