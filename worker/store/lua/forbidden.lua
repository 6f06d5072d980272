-- Which of the `commands` this user may not run. A script that met one would stop half done.
local forbidden = {}
for _, command in ipairs(args.commands) do
  if not redis.acl_check_cmd(unpack(command)) then
    table.insert(forbidden, command[1]:upper() .. (command[2] and ' on ' .. command[2] or ''))
  end
end
return forbidden
