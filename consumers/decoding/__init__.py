"""Other people's messages as ticks. The same decoders serve files, topics and WebSockets."""
