"""The second step of reading: a sheet to the columns and types that an input declares."""
