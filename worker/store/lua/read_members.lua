-- The records of a job's members, in their order. There are none once the job has ended.
local records = {}
for number = 1, tonumber(get(args.id, 'members') or 0) do
  records[number] = record(member_id(args.id, number))
end
return records
