# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: A multiple of a series' daily return, with financing
means: >
  The index gives a fixed multiple of an underlying series' daily return, reset at every close. It pays interest on what
  it borrows or earns it on cash, and bears any holding cost. Over more than a day, its return can differ widely from
  that multiple. A very low level is scaled up by a reverse split.
include: [underlying, financing]

parameters:
  factor: {value: 2, means: The multiple of the underlying's daily return. It is negative for a short index.}
  holding_cost: {value: 0%, means: 'A yearly cost on the whole position, such as that of borrowing shares.'}
  reverse_split_below:
    means: The level that sets off a reverse split. A close below this is multiplied from the next day on.
    value: 10
  reverse_split_ratio: {value: 1000, means: What a reverse split multiplies the level by.}

formulas:
  reverse_split:
    means: What the last close is multiplied by before today's return. It is 1, except after a very low close.
    is: if previous(level) < reverse_split_below then reverse_split_ratio else 1
  starting_level:
    means: The level to which today's return applies, which is the previous close after any reverse split.
    is: previous(level) * reverse_split
  daily_return:
    means: >
      The index's return since the previous close, from its position, the interest earned or paid, and the holding cost.
    is: factor * change(underlying) + (1 - factor) * interest
      - abs(factor) * holding_cost * days_elapsed / days_in_year
  level:
    means: The index level, which compounds the daily returns.
    on_base_date: base_level
    is: starting_level * (1 + daily_return)

checks:
  everything is lost:
    when: level <= 0
    stop: The underlying moves by {round(100 * change(underlying), 2)}%, which takes the level to zero or below.

outputs:
  LEVERAGE:
    title: Leveraged index
    means: A multiple of the underlying's daily return, compounded, after interest and costs.
    level: level

report:
  rescaled_by: reverse_split
  marks: {Reverse split: reverse_split != 1}
  facts: {Factor: '{factor}'}
  attribution:
    level:
      lines:
        position in the underlying: factor * change(underlying)
        interest: (1 - factor) * interest
        holding cost: -abs(factor) * holding_cost * days_elapsed / days_in_year

examples:
  twice the return, less interest on the loan:
    arithmetic: 1000 x (1 + 2 x 1% - 3.6% / 360) = 1019.90
    base_date: 2024-03-04
    data:
      series: |
        date,UNDERLYING,RATE
        2024-03-04,100,3.6
        2024-03-05,101,9
    expect: 2024-03-05,LEVERAGE,1019.90
  a reverse split:
    arithmetic: 9 x 1000 x 1.0199 = 9179.10
    like: twice the return, less interest on the loan
    base_level: 9
    expect: 2024-03-05,LEVERAGE,9179.10
