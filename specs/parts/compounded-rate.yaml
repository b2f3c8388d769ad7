# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: An overnight rate, compounded from each trading day to the next
include: [compounding-checks]

needs:
  rate: The overnight rate of each day.

parameters:
  days_in_year: 360
  carried_decimals: {type: number, means: 'The decimals to which each level is rounded before it is carried, if it is.'}

beyond_data: {value: 1 trading day, means: A day's level needs only the rate of the day before.}

formulas:
  compounded: previous(level) * (1 + previous(rate) * days_elapsed / days_in_year)
  level:
    on_base_date: base_level
    is: if carried_decimals is known then round(compounded, carried_decimals) else compounded
