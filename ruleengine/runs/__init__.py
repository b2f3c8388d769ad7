"""One run, many runs, and a day of ticks."""
