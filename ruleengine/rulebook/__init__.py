"""YAML files to one checked rulebook, in which every word remembers where it was written."""
