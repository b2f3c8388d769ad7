"""Questions about rulebooks and runs."""
