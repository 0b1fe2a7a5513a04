"""A folder of many samples' results: its job, its shards, and reading them together."""
