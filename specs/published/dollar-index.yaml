# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: The US dollar against other currencies, weighted by trade
means: >
  The index measures the US dollar against other currencies, and rises when the dollar strengthens. Each day it moves by
  the geometric average of the changes in the exchange rates, weighted by trade. The weights stand until new ones are
  given, usually each year.
calendar: {dates_of: rate}
base: {level: 100}
include: [daily-dates-checks]
keys: [currency]

parameters:
  dated_table: rates
  quoted_in_dollars:
    means: Whether a currency's rate is in dollars for one unit. All others are in units for one dollar.
    per: currency
    value: {AUD: true, EUR: true, GBP: true}
  largest_currency_move: {value: 15%, means: A day's move of a rate that is reported.}

inputs:
  rate:
    means: Each currency's daily exchange rate against the dollar, in the direction that `quoted_in_dollars` gives.
    table: rates
    column: rate
    type: positive number
    one_per: currency
    ends_run: true
  trade_weight:
    means: >
      Each currency's share of US trade, in percent. A currency that a year's rows leave out has no weight in that year.
    table: weights
    column: percent
    type: percent
    one_per: currency
    carry: until the next date
    warn_if_unknown: rate
    refuse:
      - {when: percent < 0% or percent > 100%, because: A row of `weights` lies between 0 and 100 percent.}

formulas:
  counts:
    means: Whether the currency is in the index today, by having a trade weight above zero.
    is: (trade_weight > 0) otherwise false
  weight:
    means: A currency's part of the index. The trade weights are scaled so that they add up to 100%.
    is: if counts then trade_weight / sum(trade_weight where counts) else 0
  per_dollar:
    means: The units of each currency that one dollar buys.
    is: if quoted_in_dollars otherwise false then 1 / rate else rate
  level:
    means: >
      The index level. It moves by the weighted geometric average of the dollar's daily changes against the currencies.
    on_base_date: base_level
    is: previous(level) * product((per_dollar / previous(per_dollar)) ^ weight where counts)

outputs:
  DOLLAR:
    title: Trade-weighted dollar index
    means: The dollar's value against the weighted currencies, where higher means stronger.
    level: level
    decimals: 4

report:
  weights: weight
  attribution:
    level:
      means: The logarithms add up, so the day's return is shared out as they are.
      contribution: (if counts then weight * ln(per_dollar / previous(per_dollar)) else 0)
        * (if level = previous(level) then 1 else change(level) / ln(level / previous(level)))

checks:
  no currency has a weight:
    when: today > base_date and not any(counts)
    stop: No currency has a weight. Add the rows of this year to `weights`, dated on its first day.

  most currencies dropped:
    when: today > base_date and any(counts) and count(counts) < previous(count(counts)) / 2
    warn: >
      Only {count(counts)} of {previous(count(counts))} currencies keep a weight. The rows of each date in `weights`
      replace all earlier ones, so give them all the same date.

  jump of a currency:
    for_each: currency
    when: counts and today > base_date and ((abs(change(rate)) > largest_currency_move) otherwise false)
    warn: The rate of {currency} moves from {previous(rate)} to {rate}. Check both in `rates`.

examples:
  a new year has new weights, and drops a currency:
    arithmetic: >
      The dollar gains 10.25% on the euro, which has half: 100 x root(1.1025) = 105. Then only the yen counts:
      105 x 110 / 100 = 115.5
    base_date: 2021-12-30
    data:
      rates: "date,EUR,JPY\n2021-12-30,1.1025,100\n2021-12-31,1,100\n2022-01-03,1.05,110"
      weights: "date,EUR,JPY\n2021-01-01,20,20\n2022-01-01,,30"
    expect: |
      2021-12-31,DOLLAR,105.0000
      2022-01-03,DOLLAR,115.5000
  the weights start too late:
    like: a new year has new weights, and drops a currency
    data: {weights: "date,JPY\n2022-01-01,30"}
    refused: No currency has a weight
