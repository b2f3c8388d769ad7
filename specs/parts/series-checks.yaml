# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Warnings about a series of levels that is possible, but probably wrong
include: [weekends]
events_from: first day of data

needs:
  underlying: The series.

parameters:
  largest_series_move: {value: 25%, means: A move from one level to the next that is reported.}
  stale_series_after: {value: 10, means: The trading days after which an unchanged level is reported.}
  longest_series_gap: {value: 14, means: The calendar days between two levels of a daily series that are not reported.}

formulas:
  move_is_confirmed:
    means: >
      Whether today's move of the underlying has been confirmed, and so is not reported however large. It is no unless a
      rulebook replaces it.
    is: false
  latest_level:
    means: The underlying's most recent level, which stands on days without one.
    is: underlying otherwise previous(latest_level)
  days_since_a_level:
    means: The calendar days since the last day before today on which the underlying had a level.
    is: calendar_days(last(underlying is known), today)

checks:
  jump of a series:
    about: underlying
    when: not move_is_confirmed and ((abs(change(latest_level)) > largest_series_move) otherwise false)
    warn: The underlying moves from {previous(latest_level)} to {underlying}. Check both levels, and their unit.

  stale series:
    about: underlying
    when: (change(underlying) = 0 and all(change(underlying) = 0 over stale_series_after trading days)) otherwise false
    warn: >
      The underlying has been {underlying} for {stale_series_after} trading days. Check that its source still updates.

  gap in a series:
    about: underlying
    when: (days_since_a_level > longest_series_gap and previous(days_since_a_level) < 5) otherwise false
    warn: The underlying has had no level since {last(underlying is known)}. Add the days between, if it has any.

  level on a weekend:
    about: underlying
    when: is_stray_weekend
    warn: >
      The underlying has a level on a weekend, so this counts as a trading day. Correct the row's date, or remove it.
