"""Training, validating and adapting the learned detector."""
