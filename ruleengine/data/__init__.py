"""Files and frames to the typed tables that a rulebook declares."""
