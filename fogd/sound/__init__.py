"""What the patient hears, and the process that plays it."""
