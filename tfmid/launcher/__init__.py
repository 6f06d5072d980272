"""`tfmid serve`: the store, the API and a worker, started, kept up and stopped together."""
