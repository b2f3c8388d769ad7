# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: The least volatile members, weighted by the inverse of their volatility
include: [quarterly-basket, volatility-checks]

parameters:
  places: {value: 20, means: The number of constituents.}
  window: {value: 250, means: In trading days. A member with a shorter history is left out.}

formulas:
  volatility: stdev(daily_return over window trading days)
  measured:
    choice: A price that never moved has no volatility to weigh by.
    is: eligible and volatility is known and volatility > 0
  selected: measured and rank(volatility ascending where measured) <= places
  score: 1 / volatility

outputs:
  LOWVOL: {level: level}
  LOWVOL_NR: {level: net_return}
  LOWVOL_GR: {level: gross_return}

examples:
  a split is not volatility:
    arithmetic: A moves by 1% up and down, B by 3% and C by 5%. A weighs 1 / (1 + 1 / 3) = 75%.
    base_date: 2014-03-12
    set: {places: 2, window: 2}
    data:
      prices: |
        date,A,B,C
        2014-03-10,200,100,100
        2014-03-11,101,103,105
        2014-03-12,99.99,99.91,99.75
      actions: |
        date,security,type,ratio
        2014-03-11,A,split,2
    values:
      2014-03-12:
        index_weight["A"]: 75.00%
        index_weight["C"]: 0.00%
