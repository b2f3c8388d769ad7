"""A run that gives its state and its past at a close, and one that starts from those."""
