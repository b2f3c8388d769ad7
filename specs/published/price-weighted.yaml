# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: Price-weighted average
calendar: XNYS
include: [price-checks]

parameters:
  index_currency: USD

events:
  one share of each member:
    means: After a split it is still one share, so the divisor changes.
    at: [base date, before the open]
    set: {constituent: member, shares: 1}

outputs:
  AVERAGE: {level: level}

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
