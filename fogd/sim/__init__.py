"""Synthetic gait and simulated sensors, for demos and tests."""
