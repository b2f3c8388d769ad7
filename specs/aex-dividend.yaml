# yaml-language-server: $schema=../schemas/rulebook.schema.json
format: 1
name: AEX Dividend Index
means: >
  Adds up the ordinary gross dividends of the companies in the AEX, in points of that index, as their shares go
  ex-dividend. Share prices do not move it from day to day. It is settled each December, and then starts again from
  zero.
calendar: XAMS
include: [dividend-points]
uses:
  underlying:
    means: The AEX price index, whose constituents, shares and divisor turn dividends into points.
    rulebook: aex
    base_level: required

outputs:
  AEXDI:
    clause: 4.1
    means: The gross dividends of the AEX's constituents since the last settlement, in index points.
    title: AEX Dividend Index
    level: level
    status: status
    decimals: 3

examples_from:
  dividend-examples: {INDEX: AEXDI, UNDERLYING: AEX, LIST: AEX}
