"""A worker on Apache Kafka and Valkey, beside its peers. All prices are simulated."""
