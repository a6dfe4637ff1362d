"""Whether to trust a run: the fit tests, the scores against a rival, and the verdict in words."""
