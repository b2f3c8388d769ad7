# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: A multiple of a series' daily return, with financing
include: [underlying, financing]

parameters:
  factor: {value: 2, means: Negative for a short index.}
  holding_cost: {value: 0%, means: 'Yearly, on the whole position, such as the cost of borrowing shares.'}
  reverse_split_below: {value: 10, means: A close below this is multiplied from the next day on.}
  reverse_split_ratio: 1000

formulas:
  reverse_split:
    means: What the last close is multiplied by before today's return. It is 1, except after a very low close.
    is: if previous(level) < reverse_split_below then reverse_split_ratio else 1
  starting_level: previous(level) * reverse_split
  daily_return: factor * change(underlying) + (1 - factor) * interest
    - abs(factor) * holding_cost * days_elapsed / days_in_year
  level:
    on_base_date: base_level
    is: starting_level * (1 + daily_return)

checks:
  everything is lost:
    when: level <= 0
    stop: The underlying moves by {round(100 * change(underlying), 2)}%, which takes the level to zero or below.

outputs:
  LEVERAGE: {level: level}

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
