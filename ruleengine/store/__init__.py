"""Daily production on one SQLite file."""
