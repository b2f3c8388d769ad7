"""The input rows in a store, and how an evening's are merged in."""
