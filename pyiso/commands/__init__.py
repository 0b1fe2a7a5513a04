"""A folder for each command. `pyiso.registry` says what one must hold."""
