# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: A series in another currency, hedged with monthly forwards
means: >
  The index follows an underlying series that is in another currency, converted into its own. To offset moves of the
  exchange rate, it sells the underlying's currency one month forward. The hedge is renewed, and its size reset, on the
  last trading day of each month.
calendar: XPAR
include: [underlying, hedge-checks, growth-checks]

parameters:
  hedge_ratio: {value: 100%, means: The part of the index's value that is hedged at each roll.}

inputs:
  spot:
    means: The spot exchange rate, in units of the underlying's currency per unit of the index's.
    table: series
    column: SPOT
    type: positive number
    carry: 5 trading days
  forward:
    means: The exchange rate for delivery in one month, in the unit of `spot`. It is the whole rate, not points.
    table: series
    column: FORWARD
    type: positive number
    carry: 5 trading days

schedules:
  roll_day:
    means: The last trading day of each month, at whose close one forward ends and the next is sold.
    day: last trading day

formulas:
  R:
    means: The day on which the forward now held was sold.
    is: max(last(roll_day), base_date)
  last_close:
    means: The underlying's latest level, in its own currency.
    choice: While the underlying's market is closed its last level stands, and the exchange rates go on moving.
    is: underlying otherwise previous(last_close)
  unhedged:
    means: The underlying's latest level in the index's currency, at the spot rate.
    is: last_close / spot
  quoted_together:
    means: Whether the latest spot and forward rates are of the same day.
    is: (date_of(spot) = date_of(forward)) otherwise true
  premium:
    means: The forward rate divided by the spot rate, when they were last quoted on one day.
    is: if quoted_together then forward / spot else (previous(premium) otherwise (forward / spot))
  matching_forward:
    means: The rate for one month ahead that goes with the latest spot rate.
    choice: Where one of the two is older, the spot counts, and the forward keeps its premium over it.
    is: if quoted_together then forward else spot * premium
  part_left:
    means: The part of the time between two rolls that is still to run, in calendar days. It is 0 on a roll day.
    is: calendar_days(today, this_or_next(roll_day)) / calendar_days(last(roll_day), this_or_next(roll_day))
  interpolated_forward:
    means: Today's rate for delivery on the coming roll day, on a straight line between the spot and the forward.
    is: spot + (matching_forward - spot) * part_left
  sold_at:
    means: The rate at which the forward now held was sold.
    choice: A first forward that is sold within a month runs to that month's end, at the interpolated rate.
    is: if roll_day[R] then matching_forward[R] else interpolated_forward[R]
  hedge_return:
    means: The gain or loss on the forward since day `R`, as a part of that day's level.
    is: hedge_ratio * spot[R] * (1 / sold_at - 1 / interpolated_forward)
  growth:
    means: What 1 invested on day `R` has become, from the converted underlying and the hedge together.
    is: unhedged / unhedged[R] + hedge_return
  level:
    means: The index level, which is that of the last roll, grown with the underlying and the hedge since.
    on_base_date: base_level
    is: level[R] * growth

outputs:
  HEDGED:
    title: Currency-hedged index
    means: The underlying in the index's currency, with the gains and losses of a monthly hedge.
    level: level

report:
  facts: {Hedge ratio: '{100 * hedge_ratio}%'}
  attribution:
    level:
      lines:
        underlying series, unhedged: level[R] / previous(level) * (unhedged - previous(unhedged)) / unhedged[R]
        hedge: level[R] / previous(level) * (hedge_return - (if R = previous(today) then 0 else previous(hedge_return)))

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
  a forward that is missing on the day of the roll:
    arithmetic: It was quoted at the spot, so it is sold at 1.03. The underlying is flat, and a full hedge keeps 1000.
    base_date: 2014-01-30
    data:
      series: |
        date,UNDERLYING,SPOT,FORWARD
        2014-01-30,100,1.00,1.00
        2014-01-31,100,1.03,
        2014-02-03,100,1.03,1.03
    expect: 2014-02-03,HEDGED,1000.00
  New York is closed, and Paris is not:
    arithmetic: 1000 x 101 / 100 = 1010, after a day at 1000.
    base_date: 2014-07-03
    data:
      series: |
        date,UNDERLYING,SPOT,FORWARD
        2014-07-03,100,1.3,1.3
        2014-07-04,,1.3,1.3
        2014-07-07,101,1.3,1.3
    expect: |
      2014-07-04,HEDGED,1000.00
      2014-07-07,HEDGED,1010.00
