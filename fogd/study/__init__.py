"""Scoring, calibration, the papers' studies and training."""
