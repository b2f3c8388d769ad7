# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: Price-weighted average
means: >
  The index holds one share of each member, as the Dow Jones averages do, so a higher price gives a higher weight. The
  divisor is adjusted so that splits and changes of members do not move the level. There are no periodic reviews, and
  ordinary dividends are not reinvested.
calendar: XNYS
include: [price-checks]

parameters:
  index_currency: USD

events:
  one share of each member:
    means: >
      The index holds exactly one share of every current member, so that prices alone set the weights. After a split it
      is still one share, so the divisor changes.
    at: [base date, before the open]
    set: {constituent: member, shares: 1}

outputs:
  AVERAGE:
    title: Price-weighted average
    means: The sum of the members' prices, divided by a divisor that keeps the level continuous.
    level: level

examples:
  a split changes the divisor:
    arithmetic: The divisor goes from 200 / 100 to 150 / 100. Then (55 + 110) / 1.5 = 110.
    base_date: 2014-03-10
    base_level: 100
    data:
      prices: "date,A,B\n2014-03-10,100,100\n2014-03-11,55,110"
      actions: "date,security,type,ratio\n2014-03-11,A,split,2"
    expect: 2014-03-11,AVERAGE,110.00,close
    values: {2014-03-11: {divisor: 1.500}}
