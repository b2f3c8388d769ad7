# yaml-language-server: $schema=../schemas/rulebook.schema.json
format: 1
name: AEX Short
means: >
  Moves each day by the opposite of the AEX Gross Return index. It earns overnight interest on its capital and on the
  proceeds of the short sale, and pays for borrowing the shares. The position is reset daily, so over longer periods its
  return is not simply the opposite of the AEX's.
calendar: XAMS
include: [short]
uses:
  aex:
    means: The AEX as calculated from its shares, which serves if the data has no series `AEXGR`.
    choice: Only the returns of the underlying matter.
    rulebook: aex
    base: {level: 1000}

parameters:
  index_name: AEXSH
  underlying_name: AEXGR
  repo_from: {value: 2008-12-08, clause: 2.1.1}

inputs:
  AEXGR:
    means: The official closing level of the AEX Gross Return index.
    table: series
    column: AEXGR
    type: positive number
    optional: true
    ends_run: true
  REPO:
    means: The cost of borrowing the shares of the AEX in order to sell them short, in percent a year.
    table: series
    column: AEXSH_REPO
    type: percent
    optional: true
    carry: forever
    known: before the open

formulas:
  official_close:
    clause: 1.3.2
    means: The close of the AEX Gross Return index, from the data if it has that series, and otherwise calculated.
    choice: AEX Total Return is read as the gross index.
    is: if supplied(AEXGR) then AEXGR else aex.AEXGR
  underlying_is_live:
    clause: 2.2
    means: >
      Whether the underlying is live at this moment. If it is calculated here, a constituent must have traded, and
      publication of the AEX must not be suspended.
    replaces: short
    is: if supplied(AEXGR) then underlying_ticks
      else any(aex.traded where aex.constituent) and not aex.publication_suspended

state:
  underlying_is_indicative:
    means: Whether the AEX, as calculated here, is marked as a guide only at this moment.
    initially: false

events:
  an indicative underlying:
    means: At each publication, the index takes note of whether the AEX calculated here is indicative.
    choice: A level that rests on an indicative one is indicative too.
    at: publication
    when: not supplied(AEXGR)
    set:
      underlying_is_indicative: aex.indicative

publication:
  status: if suspended_today then "suspended"
    else if indicative or underlying_is_indicative then "indicative" else "live"

checks:
  underlying calculated here:
    at: base date
    when: not supplied(AEXGR)
    note: The data has no series AEXGR, so the levels calculated by the rulebook aex are used.

outputs:
  AEXSH:
    means: The opposite of the AEX's daily gross return, plus interest, less the cost of borrowing shares.
    title: AEX Short
    level: level
    status: status

report:
  against: {level: official_close, title: AEX Gross Return}
  facts: {Currency: EUR}

examples_from:
  short-examples: {INDEX: AEXSH, UNDERLYING: AEXGR}

examples:
  on the calculated underlying:
    clause: 1.3
    arithmetic: AEXGR goes from 1000 to 1100. 1000 x (1 - 10%) + 2 x 1000 x 3.6% / 360 = 900.20
    base_date: 2003-03-10
    data:
      members: |
        index,security,first
        AEX,A,2003-01-02
      shares: |
        date,security,shares
        2003-01-02,A,1000
      prices: |
        date,A
        2003-03-10,100
        2003-03-11,110
      EONIA: |
        date,value
        2003-03-10,3.6
    expect: 2003-03-11,AEXSH,900.20,close
    reports: the levels calculated by the rulebook aex

  live on the calculated underlying:
    clause: 2.2
    arithmetic: 1000 x (1 - 5%) + 0.20 = 950.20
    like: on the calculated underlying
    ticks: |
      time,security,price
      2003-03-11T09:00:10,A,105
    expect: |
      09:00:00,AEXSH
      09:00:15,AEXSH,950.20,live

  no more live than its underlying:
    clause: 2.2, 3.1
    arithmetic: 950.20, as above, once the underlying has opened and as long as it is published.
    like: on the calculated underlying
    data:
      decisions: |
        date,index,kind,from,until,reason
        2003-03-11,AEX,indicative,,09:00:15,The feed is late
        2003-03-11,AEX,suspend,09:00:30,09:00:45,The feed is down
        2003-03-11,AEX,indicative,09:00:45,,The feed is in doubt
    ticks: |
      time,security,price
      2003-03-11T09:00:10,A,105
      2003-03-11T09:00:45,A,105
    expect: |
      09:00:00,AEXSH
      09:00:15,AEXSH,950.20,live
      09:00:30,AEXSH
      09:00:45,AEXSH,950.20,indicative
