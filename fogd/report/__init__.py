"""The clinician's page, and exports for other programs."""
