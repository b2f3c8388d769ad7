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
    is: if supplied(AEXGR) then underlying_ticks
      else any(aex.traded where aex.constituent) and not aex.publication_suspended

state:
  underlying_is_indicative: {initially: false}

events:
  an indicative underlying:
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
  AEXSH: {level: level, status: status}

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
