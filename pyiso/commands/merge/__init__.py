"""The command `merge`."""

SUMMARY = "check that a job's shards are complete, and write its matrices"
ORDER = 80
