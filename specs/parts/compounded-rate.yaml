# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: An overnight rate, compounded from each trading day to the next
include: [rate-checks]

needs:
  rate: The overnight rate of each day.

parameters:
  days_in_year: 360
  carried_decimals: {type: number, means: 'The decimals to which each level is rounded before it is carried, if it is.'}
  longest_rate_gap: {value: 7, means: The calendar days between two daily rates that are not reported.}

beyond_data: {value: 1 trading day, means: A day's level needs only the rate of the day before.}

formulas:
  compounded: previous(level) * (1 + previous(rate) * days_elapsed / days_in_year)
  level:
    on_base_date: base_level
    is: if carried_decimals is known then round(compounded, carried_decimals) else compounded

checks:
  gap in the rates:
    about: rate
    when: (days_elapsed > longest_rate_gap and previous(days_elapsed) < 5 and previous(today) > base_date) otherwise false
    warn: The rate of {previous(today)} is earned for {days_elapsed} days. Add the rates between, if there are any.
