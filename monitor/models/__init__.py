"""Models that learn from one return at a time.

`interface` says what a model is, and `registry` names each one. `catalog/` holds the models,
`parts/` their building blocks, and `adapters/` the wrappers that complete a partial model.
"""
