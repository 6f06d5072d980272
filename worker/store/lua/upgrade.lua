-- Put in front of every script that writes. Formats 2 and 3 only add to what is stored, so an
-- older store needs just the number, which keeps an older release from misreading what they add.
if format and format ~= FORMAT then redis.call('SET', PREFIX .. 'format', FORMAT) end
