"""Formula text to a tree, and what each built-in function means."""
