# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: The least volatile members, weighted by the inverse of their volatility
means: >
  The index holds a fixed number of the eligible shares whose daily price returns have varied least. Each is weighted by
  the inverse of its volatility, so the calmest weighs most. The shares and their weights are reviewed each quarter.
include: [quarterly-basket, volatility-checks]

parameters:
  places: {value: 20, means: The number of constituents.}
  window:
    means: The number of trading days over which volatility is measured. A member with a shorter history is left out.
    value: 250

formulas:
  volatility:
    means: The standard deviation of a security's daily price returns over the window. It is not annualised.
    is: stdev(daily_return over window trading days)
  measured:
    means: Whether the security is eligible and has a volatility above zero, so that it can be ranked.
    choice: A price that never moved has no volatility to weigh by.
    is: eligible and volatility is known and volatility > 0
  selected:
    means: Whether the security is in the new basket, as one of the least volatile.
    is: measured and rank(volatility ascending where measured) <= places
  score:
    means: What a selected security's weight is proportional to. Half the volatility gives twice the weight.
    is: 1 / volatility

outputs:
  LOWVOL:
    title: Price
    means: The low-volatility basket, without its ordinary dividends.
    level: level
  LOWVOL_NR:
    title: Net return
    means: The low-volatility basket, with dividends reinvested after withholding tax.
    level: net_return
  LOWVOL_GR:
    title: Gross return
    means: The low-volatility basket, with dividends reinvested before tax.
    level: gross_return

report:
  facts: {Selection: 'the {places} least volatile over {window} trading days'}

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
