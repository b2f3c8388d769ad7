# yaml-language-server: $schema=../schemas/rulebook.schema.json
format: 1
name: AEX, as far as its Dividend and Short indices need it
means: >
  Holds the leading shares listed in Amsterdam, weighted by free float market value after any capping. Members, shares
  and factors are supplied as data, and change on the dates given there. It is calculated here as the basis of the AEX
  Dividend and AEX Short indices.
calendar: XAMS
include: [free-float, trading-day]

parameters:
  member_list: AEX

publication: {from: 09:00:00, every: 15 seconds, choice: The AEX's own opening rules are not covered.}

outputs:
  AEX:
    means: Follows the prices of the shares, without their ordinary dividends.
    title: Price
    level: level
  AEXNR:
    means: Reinvests dividends after withholding tax.
    title: Net return
    level: net_return
  AEXGR:
    means: Reinvests dividends in full, before tax.
    title: Gross return
    level: gross_return

report:
  facts: {Currency: '{index_currency}'}

examples_from:
  basket-examples: {INDEX: AEX, LIST: AEX}
  free-float-examples: {INDEX: AEX, LIST: AEX}

examples:
  indicative levels:
    arithmetic: 1000 x (110 + 100) / 200 = 1050 throughout.
    like: two shares
    data:
      decisions: |
        date,index,kind,until,reason
        2014-03-11,AEX,indicative,09:00:15,A price feed is in doubt
    ticks: |
      time,security,price
      2014-03-11T09:00:00,A,110
      2014-03-11T09:00:15,B,100
    expect: |
      09:00:00,AEX,1050.00,indicative
      09:00:15,AEX,1050.00,live
