"""What a portfolio holds, what that is worth, and how fills and snapshots change it."""
