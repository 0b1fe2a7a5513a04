"""Check that a job's shards are complete, and write its matrices."""
