# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: An index on one series of levels
calendar: {dates_of: underlying}
base: {level: 1000}
include: [series-checks]

inputs:
  underlying:
    means: The closing level of the series that the index follows.
    table: series
    column: UNDERLYING
    type: positive number
    ends_run: true

report:
  against: {level: underlying, title: Underlying series}
