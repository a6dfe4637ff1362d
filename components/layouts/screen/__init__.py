"""The page that tests one model on a group of series."""
