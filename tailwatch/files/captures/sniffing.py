"""A first look, which spares a plain table the time that importing the decoders takes."""

import re

from consumers.decoding.fix_messages import is_fix
from tailwatch.files.formats.json_lines import is_json
from tailwatch.files.sources.text import Text


def may_be_capture(text: Text) -> bool:
    """A recording may begin with a `pong`, or in the middle of a message."""
    start = text.start().lstrip()
    return is_json(start) or bool(re.search(r'\n\[?\{\s*"', start)) or has_fix(text)


def has_fix(text: Text) -> bool:
    start = text.start().lstrip()
    return not is_json(start) and any(is_fix(line.encode()) for line in start.split("\n"))


def is_fix_log(text: Text) -> bool:
    """And no table that quotes FIX messages under a heading."""
    return has_fix(text) and is_fix(text.start().lstrip().partition("\n")[0].encode())
