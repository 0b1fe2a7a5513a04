"""What `cohort` and `psi --novel` share: samples that are read once, and searched together."""
