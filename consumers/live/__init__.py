"""Live monitoring: engines that are fed as ticks arrive and checkpointed in Redis."""
