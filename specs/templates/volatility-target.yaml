# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: A series and cash, mixed to aim at a volatility
include: [underlying, financing, growth-checks]

parameters:
  target: 10%
  largest_exposure: 150%
  short_window: {value: 20, means: In trading days. The higher of the two windows' volatilities counts.}
  long_window: 60
  decay: {type: number, means: 'With a value, such as 0.94, exponential weights are used. They start from the long window.'}
  lag: {value: 2, means: A day's exposure follows from the volatility of this many trading days before.}
  trading_days_in_year: 252

formulas:
  log_return: ln(underlying / previous(underlying))
  squared_return: log_return ^ 2
  long_variance: mean(squared_return over long_window trading days)
  weighted_variance:
    initially: long_variance
    is: decay * previous(weighted_variance) + (1 - decay) * squared_return
  variance: if decay is known then weighted_variance
    else max(mean(squared_return over short_window trading days), long_variance)
  volatility: sqrt(trading_days_in_year * variance)
  wanted_exposure: if volatility = 0 then largest_exposure else min(target / volatility, largest_exposure)
  exposure: wanted_exposure[today - lag trading days]
  growth: 1 + exposure * change(underlying) + (1 - exposure) * interest
  level:
    on_base_date: base_level
    is: previous(level) * growth

outputs:
  VOLTARGET: {level: level}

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
