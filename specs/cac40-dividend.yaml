# yaml-language-server: $schema=../schemas/rulebook.schema.json
format: 1
name: CAC 40 Dividend Index
means: >
  Adds up the ordinary gross dividends of the companies in the CAC 40, in points of that index, as their shares go
  ex-dividend. Share prices do not move it from day to day. It is settled each December, and then starts again from
  zero.
include: [paris-calendar, dividend-points]
uses:
  underlying:
    means: The CAC 40 price index, whose constituents, shares and divisor turn dividends into points.
    rulebook: cac40
    base_level: required

outputs:
  CACDI:
    clause: 4.1
    means: The gross dividends of the CAC 40's constituents since the last settlement, in index points.
    title: CAC 40 Dividend Index
    level: level
    status: status
    decimals: 2

examples_from:
  dividend-examples: {INDEX: CACDI, UNDERLYING: PX1, LIST: CAC40}
