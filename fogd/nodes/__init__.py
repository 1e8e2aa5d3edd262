"""Bluetooth links, and one file of pure protocol for each sensor model."""
