# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Whether today is a lone Saturday or Sunday, in a calendar that follows the dates of a daily series

formulas:
  days_from_a_monday:
    means: The calendar days since a Monday long ago, from which the day of the week follows.
    is: calendar_days(1900-01-01, today)
  is_weekend:
    means: Whether today is a Saturday or a Sunday. The day before the data does not count.
    is: days_from_a_monday - 7 * floor(days_from_a_monday / 7) >= 5 and previous(today) is known
  is_stray_weekend:
    means: >
      Whether today is the first Saturday or Sunday for over two weeks in a series that is otherwise daily, which
      suggests a wrong date.
    is: is_weekend and ((last(is_weekend) < today - 2 weeks) otherwise true)
      and ((mean(days_elapsed over 7 trading days) < 3) otherwise false)
