"""Fits one patient's settings, for `fogd calibrate`."""
