"""The trading day: when it ends, what has been gained in it, and what a whole one may lose."""
