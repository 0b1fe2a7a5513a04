"""The command `report`."""

SUMMARY = "write a page that shows a result, its samples and what to check"
ORDER = 120
