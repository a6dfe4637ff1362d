"""The questions that a user can ask, each as one declaration."""
