# yaml-language-server: $schema=../schemas/rulebook.schema.json
format: 1
name: AEX Short
calendar: XAMS
include: [short]
uses:
  aex: {rulebook: aex, base: {level: 1000}, choice: Only the returns of the underlying matter.}

parameters:
  index_name: AEXSH
  underlying_name: AEXGR
  repo_from: {value: 2008-12-08, clause: 2.1.1}

inputs:
  AEXGR: {table: series, column: AEXGR, type: positive number, optional: true, ends_run: true}
  REPO: {table: series, column: AEXSH_REPO, type: percent, optional: true, carry: forever, known: before the open}

formulas:
  official_close:
    clause: 1.3.2
    choice: AEX Total Return is read as the gross index.
    is: if supplied(AEXGR) then AEXGR else aex.AEXGR
  underlying_is_live:
    clause: 2.2
    replaces: short
    is: if supplied(AEXGR) then underlying_ticks else any(aex.traded where aex.constituent)

checks:
  underlying calculated here:
    at: base date
    when: not supplied(AEXGR)
    note: The data has no series AEXGR, so the levels calculated by the rulebook aex are used.

outputs:
  AEXSH: {level: level, status: status}

examples_from:
  short-examples: {INDEX: AEXSH, UNDERLYING: AEXGR}
