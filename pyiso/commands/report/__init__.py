"""The command `report`."""

SUMMARY = "write an HTML report of findings and quality"
ORDER = 120
