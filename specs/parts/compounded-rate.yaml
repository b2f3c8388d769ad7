# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: An overnight rate, compounded from each trading day to the next
include: [compounding-checks]

needs:
  rate: The overnight rate of each day.

parameters:
  days_in_year: {value: 360, means: The number of calendar days in which the yearly rate is earned in full.}
  carried_decimals: {type: number, means: 'The decimals to which each level is rounded before it is carried, if it is.'}

beyond_data: {value: 1 trading day, means: A day's level needs only the rate of the day before.}

formulas:
  compounded:
    means: The previous level with the interest since, at the previous trading day's rate, before any rounding.
    is: previous(level) * (1 + previous(rate) * days_elapsed / days_in_year)
  level:
    means: The value of a deposit that earns the overnight rate, rounded if `carried_decimals` has a value.
    on_base_date: base_level
    is: if carried_decimals is known then round(compounded, carried_decimals) else compounded
