if is_member(args.id) then return {} end
local status = get(args.id, 'status')
if status == 'queued' or status == 'running' then finish(args.id, 'cancelled') end
return record(args.id)
