-- How a job, or a member, goes from one status to another.
local MAX_ATTEMPTS = 3

local function keys_of(id)
  local digest = get(id, 'idempotency')
  return {job_key(id), result_key(id), digest and idempotency_key(digest) or nil}
end

local function move(id, status)
  if not is_member(id) then
    redis.call('ZREM', index(get(id, 'status')), id)
    redis.call('ZADD', index(status), get(id, 'sequence'), id)
    if status == 'queued' then offer_to_quick_lane(id) else leave_quick_lane(id) end
  end
  set(id, 'status', status)
end

local function finish(id, status, reason)
  end_lease(id)
  move(id, status)
  if reason then set(id, 'error', reason) end
  if status ~= 'succeeded' then redis.call('DEL', result_key(id)) end
  if is_member(id) then return member_ended(id) end
  if is_split(id) then free_members(id) end

  local expires = now + get(id, 'retention')
  set(id, 'finished', now, 'expires', expires)
  for _, key in ipairs(keys_of(id)) do redis.call('PEXPIREAT', key, expires) end
  redis.call('ZADD', EXPIRIES, expires, id)
  count(status)
  redis.call('PUBLISH', PREFIX .. 'ended', id)
end

-- To the head of its queue: a job keeps its number. One that was split stays running.
local function requeue(id)
  end_lease(id)
  redis.call('DEL', result_key(id))
  if not is_split(id) then move(id, 'queued') end
  if is_split(id) or is_member(id) then
    redis.call('LPUSH', PARTS, id)
  else
    set(id, 'progress', 0)
    redis.call('HDEL', job_key(id), 'started')
  end
end

local function retry_or_fail(id, reason)
  if tonumber(get(id, 'attempts')) < MAX_ATTEMPTS then
    requeue(id)
    -- Claiming a gather counts no attempt, as it goes on with the one that split the job.
    if is_split(id) then add(id, 'attempts', 1) end
    count(is_member(id) and 'member_retries' or 'retries')
    return 'queued'
  end
  finish(id, 'failed', 'Gave up after ' .. MAX_ATTEMPTS .. ' attempts. In the last, ' .. reason)
  return 'failed'
end

local function forget(id)
  redis.call('DEL', unpack(keys_of(id)))
  for _, status in ipairs(STATUSES) do redis.call('ZREM', index(status), id) end
  for _, key in ipairs({index('all'), LEASES, EXPIRIES}) do redis.call('ZREM', key, id) end
end
