"""From an order to publish to its publications."""
