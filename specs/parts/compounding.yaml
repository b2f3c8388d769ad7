# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Functions that compound a daily rate over a period that ends today
# Each trading day's rate is earned until the next trading day, so today's own is not needed.

functions:
  simple_growth(rate, days, basis):
    means: What 1 becomes in so many days, where a year has `basis` days.
    is: 1 + rate * days / basis

  compounded_since(rate, start, basis):
    means: What 1 has become since that date. From a closed day, it first earns the rate of the trading day before.
    is: simple_growth(rate[start], calendar_days(start, trading_day_on_or_after(start)), basis)
      * product(simple_growth(previous(rate), days_elapsed, basis) since trading_day_on_or_after(start) + 1 day)

  compounded_average(rate, length, basis):
    means: The yearly rate that, without compounding, earns as much over the last `length` calendar days.
    is: (compounded_since(rate, today - length days, basis) - 1) * basis / length
