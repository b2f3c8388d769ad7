# yaml-language-server: $schema=../schemas/rulebook.schema.json
format: 1
name: CAC 40 Dividend Index
include: [paris-calendar, dividend-points]
uses:
  underlying: {rulebook: cac40, base_level: required}

outputs:
  CACDI: {level: level, status: status, decimals: 2, clause: 4.1}

examples_from:
  dividend-examples: {INDEX: CACDI, UNDERLYING: PX1, LIST: CAC40}
