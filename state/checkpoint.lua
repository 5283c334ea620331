-- One partition's checkpoint: all of it or none. KEYS are those of `PartitionKeys`.
local progress, bars, learned, status, alerts = unpack(KEYS)
local owner, sequence, offset, rejected, log_length, series_count = unpack(ARGV, 1, 6)

local stored = redis.call('HMGET', progress, 'owner', 'sequence')
if stored[1] ~= owner then return 'taken' end
-- The client repeats a write whose reply it lost.
if stored[2] == sequence then return 'saved' end
-- Only changes are sent, so they must land on the very checkpoint that they follow.
if tonumber(stored[2] or 0) + 1 ~= tonumber(sequence) then return 'rewound' end

local first_alert = 7 + 4 * tonumber(series_count)
for at = 7, first_alert - 1, 4 do
  local symbol = ARGV[at]
  redis.call('HSET', bars, symbol, ARGV[at + 1])
  if ARGV[at + 2] ~= '' then redis.call('HSET', learned, symbol, ARGV[at + 2]) end
  if ARGV[at + 3] ~= '' then redis.call('HSET', status, symbol, ARGV[at + 3]) end
end
for at = first_alert, #ARGV do
  redis.call('XADD', alerts, 'MAXLEN', '~', log_length, '*', 'alert', ARGV[at])
end
redis.call('HSET', progress, 'sequence', sequence, 'offset', offset, 'rejected', rejected)
return 'saved'
