# yaml-language-server: $schema=../schemas/rulebook.schema.json
format: 1
name: PSI 20 Short
means: >
  Moves each day by the opposite of the PSI 20 Total Return index. It earns overnight interest on its capital and on the
  proceeds of the short sale, less any charge for borrowing the shares. The position is reset daily, so over longer
  periods its return is not simply the opposite of the PSI 20's.
calendar: XLIS
include: [short]

parameters:
  index_name: PSISH
  underlying_name: PSI20TR

inputs:
  official_close:
    clause: 1.3.4
    means: The official closing level of the PSI 20 Total Return index.
    table: series
    column: PSI20TR
    type: positive number
    ends_run: true
  REPO:
    means: The cost of borrowing the shares of the PSI 20 in order to sell them short, in percent a year.
    table: series
    column: PSISH_REPO
    type: percent
    optional: true
    carry: forever
    known: before the open

publication: {from: 08:00:00, clause: 2.2, means: 'Lisbon opens with the other markets, at eight by its own clock.'}

outputs:
  PSISH:
    means: The opposite of the PSI 20's daily total return, plus interest, less any cost of borrowing shares.
    title: PSI 20 Short
    level: level
    status: status

report:
  against: {level: official_close, title: PSI 20 Total Return}
  facts: {Currency: EUR}

examples_from:
  short-examples: {INDEX: PSISH, UNDERLYING: PSI20TR}

examples:
  Lisbon opens at eight:
    clause: 2.2
    arithmetic: 1000 x (1 - 1%) + 0.60 = 990.60
    like: the formula over a weekend
    ticks: |
      time,security,price
      2003-03-10T08:00:01,PSI20TR,4040
    expect: 08:00:15,PSISH,990.60,live
