"""From paths to bytes and lines: folders, archives, compression and encodings, within limits."""
