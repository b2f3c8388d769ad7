"""Runs plans on tables, a day at a time. It knows days, keys, rows, state and events, and reads no files."""
