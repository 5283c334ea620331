"""Worker processes between real servers, with a load to work on and a replay to be held to."""
