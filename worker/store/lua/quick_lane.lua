-- A job that should be quick waits twice: in the ordinary queue, and in QUICK for the slots that
-- take nothing else. Whichever slot is free first claims it. Its field `quick` is its rank there.
local QUICK = PREFIX .. 'quick'
-- Someone watches a transient job, so these go first, and the shortest of them. Others keep their
-- order, from a rank that is above any estimate in seconds.
local FIRST_RANK_OF_KEPT_JOBS = 1000

local function quick_rank(sequence, seconds, is_transient)
  return is_transient and seconds or FIRST_RANK_OF_KEPT_JOBS + sequence
end

local function next_quick_job() return redis.call('ZRANGE', QUICK, 0, 0)[1] end

local function offer_to_quick_lane(id)
  local rank = get(id, 'quick')
  if not rank then return end
  redis.call('ZADD', QUICK, rank, id)
  if redis.call('LLEN', QUICK_CALLS) < redis.call('ZCARD', QUICK) then
    redis.call('LPUSH', QUICK_CALLS, 1)
  end
end

local function leave_quick_lane(id)
  if redis.call('ZREM', QUICK, id) == 1 and not next_quick_job() then redis.call('DEL', QUICK_CALLS) end
end

-- A transient job never has to give way to a kept one.
local function holds_up_quick_lane(id)
  local waiting = next_quick_job()
  return waiting and (get(waiting, 'transient') or not get(id, 'transient'))
end
