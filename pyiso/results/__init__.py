"""Results in memory and on disk, where they are whole or absent; and other tools' formats."""
