"""Streams that others own: their topics, WebSockets and exchanges."""
