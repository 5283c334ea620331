"""`tailwatch fit`: warm starts for the network models. Only this package imports torch."""
