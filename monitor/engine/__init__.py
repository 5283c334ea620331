"""Ticks in; forecasts and alerts out. Replay and live monitoring share this one engine."""
