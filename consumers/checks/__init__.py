"""The checks of `tailwatch doctor`, which workers also run as they start. None changes anything."""
