"""Names, types, shapes and order: a rulebook to a plan, and plans to a program."""
