# yaml-language-server: $schema=../schemas/rulebook.schema.json
format: 1
name: CAC 40 Short
calendar: XPAR
include: [short]
uses:
  cac40: cac40

parameters:
  index_name: CACSH
  underlying_name: PX1NR
  repo_from: {value: 2008-06-13, clause: 2.1.1}

inputs:
  PX1NR: {table: series, column: PX1NR, type: positive number, optional: true, ends_run: true}
  REPO: {table: series, column: CACSH_REPO, type: percent, optional: true, carry: forever, known: before the open}

formulas:
  official_close:
    clause: 1.3.1
    is: if supplied(PX1NR) then PX1NR else cac40.PX1NR
  underlying_is_live:
    clause: 2.2
    replaces: short
    is: if supplied(PX1NR) then underlying_ticks else cac40.phase != "forerunner"

checks:
  underlying calculated here:
    at: base date
    when: not supplied(PX1NR)
    note: The data has no series PX1NR, so the levels calculated by the rulebook cac40 are used.

outputs:
  CACSH: {level: level, status: status}

examples_from:
  short-examples: {INDEX: CACSH, UNDERLYING: PX1NR}
