"""From a model and a sample to a run: the fit, its intervals, the surface and the replay."""
