"""Find the isoforms that are expressed, known and new."""
