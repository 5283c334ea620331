"""The JSON records that travel over Kafka, HTTP and pipes."""
