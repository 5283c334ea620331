"""`tailwatch explain`: why there was or was not an alert, as far as the stored state shows."""
