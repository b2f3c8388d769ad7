# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Warnings about a table whose dates are the trading days
include: [weekends]

parameters:
  dated_table:
    means: The name of the table whose dates are the trading days, as the warnings give it.
    value: prices
    type: text
  longest_gap: {value: 14, means: The calendar days between two of its dates that are not reported.}

checks:
  gap in the dates:
    when: (days_elapsed > longest_gap and today > base_date) otherwise false
    warn: '`{dated_table}` has no date since {previous(today)}. Add the days between, if there are any.'

  date on a weekend:
    when: is_stray_weekend
    warn: '`{dated_table}` has a row on a weekend, so this counts as a trading day. Correct its date, or remove it.'
