"""A WebSocket as a source of ticks."""
