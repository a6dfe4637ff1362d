"""See `services.studies.compare`."""
