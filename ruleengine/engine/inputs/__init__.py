"""Inputs: the rows that count, and which of them are in force on each day."""
