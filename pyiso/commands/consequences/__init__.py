"""The command `consequences`."""

SUMMARY = "predict proteins and decay, and what each event or switch does to them"
ORDER = 65
