# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Whether a price has stopped moving

needs:
  price: The last known price of each security.
  stale_after: The trading days that it takes.

formulas:
  has_stopped: (price = price[today - stale_after trading days]
    and highest(price over stale_after trading days) = lowest(price over stale_after trading days)) otherwise false
