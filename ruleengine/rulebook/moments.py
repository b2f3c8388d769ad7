"""The moments of a day, in their order, and those at which an input becomes known."""

BEFORE_OPEN = "before the open"
OPEN = "open"
FIRST_PUBLICATION = "first publication"
PUBLICATION = "publication"
CLOSE = "close"
BASE_DATE = "base date"
PUBLISHED = "published"  # Only checks run then, and need not say so.
AFTER_CLOSE = "after the close"
MOMENTS = (BEFORE_OPEN, OPEN, FIRST_PUBLICATION, PUBLICATION, CLOSE, BASE_DATE, PUBLISHED, AFTER_CLOSE)

AT_CLOSE, IN_ADVANCE, LIVE = "at the close", "in advance", "live"
