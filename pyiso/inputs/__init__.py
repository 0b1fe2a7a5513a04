"""Opening and recognising the files that users bring."""
