# yaml-language-server: $schema=../schemas/rulebook.schema.json
format: 1
name: PSI 20 Short
calendar: XLIS
include: [short]

parameters:
  index_name: PSISH
  underlying_name: PSI20TR

inputs:
  official_close: {table: series, column: PSI20TR, type: positive number, ends_run: true, clause: 1.3.4}
  REPO: {table: series, column: PSISH_REPO, type: percent, optional: true, carry: forever, known: before the open}

outputs:
  PSISH: {level: level, status: status}

examples_from:
  short-examples: {INDEX: PSISH, UNDERLYING: PSI20TR}
