"""Samples in, decisions out. Nothing here knows a clock, a device or a database."""
