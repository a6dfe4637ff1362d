"""Import paths that the docs once offered. The code is in `services.studies`."""
