"""The ways that a message can travel. `sender.py` chooses among them."""
