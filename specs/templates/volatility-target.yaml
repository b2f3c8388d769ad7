# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: A series and cash, mixed to aim at a volatility
means: >
  The index mixes an underlying series with cash, to aim at a set volatility. Its exposure is reset each day: it falls
  when the underlying's recent volatility rises, and rises, up to a limit, when that falls. Cash earns an overnight
  rate, and any borrowing pays it.
include: [underlying, financing, growth-checks]

parameters:
  target: {value: 10%, means: The yearly volatility that the index aims at.}
  largest_exposure:
    means: The most that is held in the underlying, as a part of the index's value.
    value: 150%
  short_window:
    means: >
      The trading days in the shorter of two periods over which volatility is measured. The higher of the two
      volatilities counts.
    value: 20
  long_window: {value: 60, means: The trading days in the longer of the two periods.}
  decay:
    means: >
      The part of the previous day's variance that is kept in today's. With a value, such as 0.94, exponential weights
      are used. They start from the long window.
    type: number
  lag: {value: 2, means: A day's exposure follows from the volatility of this many trading days before.}
  trading_days_in_year: {value: 252, means: The number of trading days by which a daily variance is made yearly.}

formulas:
  log_return:
    means: The underlying's return since the previous close, as a natural logarithm.
    is: ln(underlying / previous(underlying))
  squared_return:
    means: The day's logarithmic return, squared. No average return is taken off first.
    is: log_return ^ 2
  long_variance:
    means: The underlying's daily variance over the long window.
    is: mean(squared_return over long_window trading days)
  weighted_variance:
    means: The underlying's daily variance with exponential weights, in which recent days count most.
    initially: long_variance
    is: decay * previous(weighted_variance) + (1 - decay) * squared_return
  variance:
    means: >
      The daily variance that sets the exposure. It is the higher of the two windows', or the exponentially weighted one
      if `decay` has a value.
    is: if decay is known then weighted_variance
      else max(mean(squared_return over short_window trading days), long_variance)
  volatility:
    means: The underlying's measured volatility, as a yearly figure.
    is: sqrt(trading_days_in_year * variance)
  wanted_exposure:
    means: The exposure that would meet the target at today's volatility, up to `largest_exposure`.
    is: if volatility = 0 then largest_exposure else min(target / volatility, largest_exposure)
  exposure:
    means: >
      The part of the index that earns the underlying's return today, as set `lag` trading days ago. The rest is cash,
      or a loan if it is negative.
    is: wanted_exposure[today - lag trading days]
  growth:
    means: What the previous level is multiplied by, for today's return on the position and the interest earned or paid.
    is: 1 + exposure * change(underlying) + (1 - exposure) * interest
  level:
    means: The index level, which compounds the daily returns of the mix.
    on_base_date: base_level
    is: previous(level) * growth

outputs:
  VOLTARGET:
    title: Volatility target index
    means: The value of a mix of the underlying and cash that aims at the target volatility.
    level: level

checks:
  decay above one:
    about: decay
    at: base date
    when: decay is known and (decay < 0 or decay > 1)
    stop: '`decay` is {decay}, and must lie between 0 and 1, as 0.94 does.'

report:
  facts:
    Volatility target: '{100 * target}%'
    Latest exposure: '{round(100 * exposure, 1)}%'
  attribution:
    level:
      lines: {position in the underlying: exposure * change(underlying), interest: (1 - exposure) * interest}

examples:
  rolling windows:
    arithmetic: >
      ln(1.02) = 0.0198026, and x sqrt(100) the volatility is 19.8026%. The exposure is 10% / 19.8026% = 0.504983.
      1000 x (1 + 0.504983 x 10% + 0.495017 x 3.6% / 360) = 1050.55
    base_date: 2024-03-06
    set: {short_window: 1, long_window: 2, lag: 1, trading_days_in_year: 100, target: 10%}
    data:
      series: |
        date,UNDERLYING,RATE
        2024-03-04,100,3.6
        2024-03-05,100,3.6
        2024-03-06,102,3.6
        2024-03-07,112.2,3.6
    expect: 2024-03-07,VOLTARGET,1050.55
  exponential weights:
    arithmetic: They start at 0.0198026^2 / 2 = 0.00019607. Then 0.9 x 0.00019607 + 0.1 x ln(1.1)^2 = 0.00108487
    like: rolling windows
    set: {decay: 0.9}
    values:
      2024-03-07: {variance: 0.00108487}
  the exposure is capped:
    arithmetic: 1000 x (1 + 1.5 x 10% - 0.5 x 3.6% / 360) = 1149.95
    like: rolling windows
    set: {target: 50%}
    expect: 2024-03-07,VOLTARGET,1149.95
  a level cannot fall to zero:
    arithmetic: 1 - 1.5 x 70% is below zero.
    like: the exposure is capped
    data:
      series: |
        date,UNDERLYING,RATE
        2024-03-04,100,3.6
        2024-03-05,100,3.6
        2024-03-06,100,3.6
        2024-03-07,30,3.6
    refused: takes it to zero or below
