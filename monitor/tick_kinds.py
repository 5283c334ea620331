"""What a row of the engine's input is, and so what its `value` means."""

PRICE = 0
RETURN = 1
CLOSE = 2
"""No tick but a marker: close the symbol's bar, unless a tick after its first `value` has moved
its time on."""
SILENCE = 3
"""A marker likewise: the symbol's feed is stale, unless a later tick was news."""
SPLIT = 4
"""From `time` on, each share is `value` shares."""
DIVIDEND = 5
"""From `time` on, a share comes without a dividend of `value`."""
ADAPT = 6
"""The engine's own: a restored series was forecast at other levels, or over another window, if
`value` is 1; or else without its short side."""
PEER = 7
"""A portfolio's own: the return of its member in place `time`, over the open bar."""
DAY_END = 8
"""A marker like `CLOSE`: end the symbol's day, which ends at `time`."""

MARKERS = (CLOSE, SILENCE, DAY_END)
