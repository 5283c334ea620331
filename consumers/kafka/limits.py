"""Times and sizes that both clients share, so that they behave alike."""

SESSION_TIMEOUT_MS = 10_000
# Members learn of a rebalance from a heartbeat, and a cooperative one takes two rounds.
HEARTBEAT_MS = 500
RECONNECT_BACKOFF_MAX_MS = 1000

# A broker answers a fetch at its first byte: this only delays a newly started partition.
FETCH_WAIT_MS = 100
FETCH_BYTES = 8 << 20
POLL_RECORDS = 10_000
# Neither library returns from a wait for records when partitions change hands.
POLL_SLICE_SECONDS = 0.05

LINGER_MS = 2
QUEUE_RECORDS = 50_000
QUEUE_BYTES = 32 << 20
CLOSE_SECONDS = 2
