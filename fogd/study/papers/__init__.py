"""The papers' analyses. Each module has a `run(patients)` that returns its findings."""
