# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: A series in another currency, hedged with monthly forwards
calendar: XPAR
include: [underlying, growth-checks]

parameters:
  hedge_ratio: 100%

inputs:
  spot:
    means: Units of the underlying's currency per unit of the index's.
    table: series
    column: SPOT
    type: positive number
    carry: 5 trading days
  forward: {table: series, column: FORWARD, type: positive number, carry: 5 trading days, means: The same for one month ahead.}

schedules:
  roll_day: {day: last trading day}

formulas:
  R:
    means: The day on which the forward now held was sold.
    is: max(last(roll_day), base_date)
  unhedged: underlying / spot
  part_left: calendar_days(today, this_or_next(roll_day)) / calendar_days(last(roll_day), this_or_next(roll_day))
  interpolated_forward: spot + (forward - spot) * part_left
  sold_at:
    choice: A first forward that is sold within a month runs to that month's end, at the interpolated rate.
    is: if roll_day[R] then forward[R] else interpolated_forward[R]
  hedge_return: hedge_ratio * spot[R] * (1 / sold_at - 1 / interpolated_forward)
  growth: unhedged / unhedged[R] + hedge_return
  level:
    on_base_date: base_level
    is: level[R] * growth

outputs:
  HEDGED: {level: level}

examples:
  the hedge makes up for a weaker currency:
    arithmetic: >
      With 21 of 28 days left, the forward is 1.25 + 0.04 x 0.75 = 1.28.
      1000 x (110 / 1.25 / 100 + 1.00 x (1 / 1.00 - 1 / 1.28)) = 1098.75
    base_date: 2014-01-31
    data:
      UNDERLYING: |
        date,value
        2014-01-31,100
        2014-02-03,100
        2014-02-04,100
        2014-02-05,100
        2014-02-06,100
        2014-02-07,110
      series: |
        date,SPOT,FORWARD
        2014-01-31,1.00,1.00
        2014-02-07,1.25,1.29
    expect: 2014-02-07,HEDGED,1098.75
