# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Warnings about a rate whose dates are the days on which it is compounded
include: [rate-checks, weekends]

parameters:
  longest_rate_gap: {value: 7, means: The calendar days between two daily rates that are not reported.}

checks:
  gap in the rates:
    about: rate
    when: (days_elapsed > longest_rate_gap and previous(days_elapsed) < 5
      and previous(today) > base_date) otherwise false
    warn: The rate of {previous(today)} is earned for {days_elapsed} days. Add the rates between, if there are any.

  rate on a weekend:
    about: rate
    from: first day of data
    when: is_stray_weekend
    warn: There is a rate on a weekend, so this counts as a trading day. Correct the row's date, or remove it.
