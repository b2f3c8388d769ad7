# yaml-language-server: $schema=../schemas/rulebook.schema.json
format: 1
name: BEL 20 Short
means: >
  Moves each day by the opposite of the BEL 20 Total Return index. It earns overnight interest on its capital and on the
  proceeds of the short sale, less any charge for borrowing the shares. The position is reset daily, so over longer
  periods its return is not simply the opposite of the BEL 20's.
calendar: XBRU
include: [short]

parameters:
  index_name: BELSH
  underlying_name: BEL20TR

inputs:
  official_close:
    clause: 1.3.3
    means: The official closing level of the BEL 20 Total Return index.
    table: series
    column: BEL20TR
    type: positive number
    ends_run: true
  REPO:
    means: The cost of borrowing the shares of the BEL 20 in order to sell them short, in percent a year.
    table: series
    column: BELSH_REPO
    type: percent
    optional: true
    carry: forever
    known: before the open

outputs:
  BELSH:
    means: The opposite of the BEL 20's daily total return, plus interest, less any cost of borrowing shares.
    title: BEL 20 Short
    level: level
    status: status

report:
  against: {level: official_close, title: BEL 20 Total Return}
  facts: {Currency: EUR}

examples_from:
  short-examples: {INDEX: BELSH, UNDERLYING: BEL20TR}
