"""How much a message or a mapping may ask of us."""

MAX_MESSAGE_BYTES = 1 << 20
MAX_NESTING = 128
MAX_ELEMENTS = 10_000
"""That `each` finds in one message."""

MAX_PATH_LENGTH = 500
MAX_STEPS = 16
MAX_SCALE = 38
