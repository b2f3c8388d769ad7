# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Whether a price has stopped moving
include: [basket]

parameters:
  stale_after: {value: 10, means: The trading days after which an unchanged price is reported.}

formulas:
  price_has_moved: price is known and not ((price = previous(price)) otherwise false)
  last_move: this_or_last(price_has_moved)
  has_stopped: (last_move <= today - stale_after trading days) otherwise false
