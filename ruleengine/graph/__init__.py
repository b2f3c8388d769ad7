"""Names, types, shapes and order: a rulebook to a plan that the engine can run."""
