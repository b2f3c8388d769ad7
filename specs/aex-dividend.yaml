# yaml-language-server: $schema=../schemas/rulebook.schema.json
format: 1
name: AEX Dividend Index
calendar: XAMS
include: [dividend-points]
uses:
  underlying: {rulebook: aex, base_level: required}

outputs:
  AEXDI: {level: level, status: status, decimals: 3, clause: 4.1}

examples_from:
  dividend-examples: {INDEX: AEXDI, UNDERLYING: AEX, LIST: AEX}
