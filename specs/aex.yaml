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
