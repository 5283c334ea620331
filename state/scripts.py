"""What lets a Lua script write all or nothing, though Redis rolls none back.

A write can be refused for the user's rights, the key's type or lack of memory. Memory is checked
only at a script's first write. So a script rehearses on every hash that it will change, then adds
to the alert log, where either the first entry is refused or none is, and only then changes them.
"""

# No name is this byte, which is not UTF-8.
REHEARSE = r"""
local function rehearse(...)
  for _, hash in ipairs({...}) do
    redis.call('HDEL', hash, '\255')
    redis.call('HSET', hash, '\255', '')
    redis.call('HDEL', hash, '\255')
  end
end
"""
"""Defines `rehearse(hash, ...)`, which fails as a write to these would, and changes nothing."""
