"""Session files: writing, reading and disk space."""
