"""Documents for people: the methodology, the graph and the factsheet."""
