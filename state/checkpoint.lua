-- One partition's checkpoint: all of it or none. KEYS are those of `PartitionKeys`.
-- scripts.py defines `rehearse`, and explains the order of the writes.
local progress, schemas, bars, learned, patches, status, alerts, pieces = unpack(KEYS)
local owner, sequence, version, offset, rejected, log_length, shape_count, series_count,
  quality, copied, removed_count, piece_count = unpack(ARGV, 1, 12)

local stored = redis.call('HMGET', progress, 'owner', 'sequence')
if not stored[1] then return 'gone' end
if stored[1] ~= owner then return 'taken' end
-- The client repeats a write whose reply it lost.
if stored[2] == sequence then return 'saved' end
-- Only changes are sent, so they must land on the very checkpoint that they follow.
if tonumber(stored[2] or 0) + 1 ~= tonumber(sequence) then return 'rewound' end

-- This changes nothing. It comes first, so that a server that is out of memory refuses it.
redis.call('HSET', progress, 'owner', owner)
rehearse(schemas, bars, learned, patches, status, pieces)

local first_removed = 13 + 2 * tonumber(shape_count)
local first_piece = first_removed + tonumber(removed_count)
local first_series = first_piece + 2 * tonumber(piece_count)
local first_alert = first_series + 5 * tonumber(series_count)
for at = first_alert, #ARGV do
  redis.call('XADD', alerts, 'MAXLEN', '~', log_length, '*', 'version', version, 'alert', ARGV[at])
end

for at = 13, first_removed - 1, 2 do
  redis.call('HSET', schemas, ARGV[at], ARGV[at + 1])
end
for at = first_removed, first_piece - 1 do
  for _, hash in ipairs({bars, learned, patches, status}) do redis.call('HDEL', hash, ARGV[at]) end
end
for at = first_piece, first_series - 1, 2 do
  if ARGV[at + 1] == '' then
    redis.call('HDEL', pieces, ARGV[at])
  else
    redis.call('HSET', pieces, ARGV[at], ARGV[at + 1])
  end
end
for at = first_series, first_alert - 1, 5 do
  local symbol, bar, whole, patch, json = unpack(ARGV, at, at + 4)
  redis.call('HSET', bars, symbol, bar)
  if whole ~= '' then redis.call('HSET', learned, symbol, whole) end
  -- A new whole gets an empty patch, so that a missing one is known to be lost.
  if whole ~= '' or patch ~= '' then redis.call('HSET', patches, symbol, patch) end
  if json ~= '' then redis.call('HSET', status, symbol, json) end
end
redis.call('HSET', progress, 'sequence', sequence, 'version', version, 'rejected', rejected)
if offset ~= '' then redis.call('HSET', progress, 'offset', offset) end
if quality ~= '' then redis.call('HSET', progress, 'quality', quality) end
if copied ~= '' then redis.call('HSET', progress, 'copied', copied) end
return 'saved'
