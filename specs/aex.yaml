# yaml-language-server: $schema=../schemas/rulebook.schema.json
format: 1
name: AEX, as far as its Dividend and Short indices need it
calendar: XAMS
include: [free-float, trading-day]

parameters:
  member_list: AEX

publication: {from: 09:00:00, every: 15 seconds, choice: The AEX's own opening rules are not covered.}

outputs:
  AEX: {level: level}
  AEXNR: {level: net_return}
  AEXGR: {level: gross_return}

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
