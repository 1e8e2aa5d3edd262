"""The running service: its tasks, their supervision, and its control socket."""
