# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Whether today is a lone Saturday or Sunday, in a calendar that follows the dates of a daily series

formulas:
  days_from_a_monday: calendar_days(1900-01-01, today)
  is_weekend:
    means: The day before the data does not count.
    is: days_from_a_monday - 7 * floor(days_from_a_monday / 7) >= 5 and previous(today) is known
  is_stray_weekend: is_weekend and ((last(is_weekend) < today - 2 weeks) otherwise true)
    and ((mean(days_elapsed over 7 trading days) < 3) otherwise false)
