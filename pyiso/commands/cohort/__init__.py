"""The stages of `cohort`: summaries, then a catalogue for each region, then each sample's usage."""
