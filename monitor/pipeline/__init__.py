"""The one path from events to forecasts and alerts. Nothing here is compiled.

Replay, `Monitor`, `run` and the worker only fetch events for a `Pipeline` and store what it gives.
"""
