-- Give a job the members ARGV[2..], and park it: running, with no lease, until they have ended.
local id = args.id
if not holds_lease(id, args.lease) then return repeated_write(id, args.lease) end
-- The members are already in memory, as this script's arguments.
if not has_room_for_members(0) then return 'store_full' end

for i = 2, #ARGV do redis.call('RPUSH', backlog_key(id), ARGV[i]) end
set(id, 'members', 0, 'members_left', #ARGV - 1, 'weight_left', 1, 'summary_bytes', 0,
  'field_bytes', 0, 'written_by', args.lease)
end_lease(id)
queue_next_member(id)
return 'written'
