# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Whether a price has stopped moving
include: [basket]

parameters:
  stale_after: {value: 10, means: The trading days after which an unchanged price is reported.}

formulas:
  price_has_moved:
    means: Whether the security's price differs from that of the previous close, or is its first.
    is: price is known and not ((price = previous(price)) otherwise false)
  last_move:
    means: The latest day, today included, on which the security's price moved.
    is: this_or_last(price_has_moved)
  has_stopped:
    means: Whether the security's price has stood still for at least `stale_after` trading days.
    is: (last_move <= today - stale_after trading days) otherwise false
