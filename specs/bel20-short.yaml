# yaml-language-server: $schema=../schemas/rulebook.schema.json
format: 1
name: BEL 20 Short
calendar: XBRU
include: [short]

parameters:
  index_name: BELSH
  underlying_name: BEL20TR

inputs:
  official_close: {table: series, column: BEL20TR, type: positive number, ends_run: true, clause: 1.3.3}
  REPO: {table: series, column: BELSH_REPO, type: percent, optional: true, carry: forever, known: before the open}

outputs:
  BELSH: {level: level, status: status}

report:
  against: {level: official_close, title: BEL 20 Total Return}
  facts: {Currency: EUR}

examples_from:
  short-examples: {INDEX: BELSH, UNDERLYING: BEL20TR}
