# yaml-language-server: $schema=../schemas/rulebook.schema.json
format: 1
name: CAC 40 Short
include: [paris-calendar, short]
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
    is: if supplied(PX1NR) then underlying_ticks
      else cac40.opened_at is known and not (cac40.interrupted or cac40.publication_suspended)

state:
  underlying_is_indicative: {initially: false}

events:
  an indicative underlying:
    choice: A level that rests on an indicative one is indicative too.
    at: publication
    when: not supplied(PX1NR)
    set:
      underlying_is_indicative: cac40.indicative

publication:
  status: if suspended_today then "suspended"
    else if indicative or underlying_is_indicative then "indicative" else "live"

checks:
  underlying calculated here:
    at: base date
    when: not supplied(PX1NR)
    note: The data has no series PX1NR, so the levels calculated by the rulebook cac40 are used.

outputs:
  CACSH: {level: level, status: status}

report:
  against: {level: official_close, title: CAC 40 Net Return}
  facts: {Currency: EUR}

examples_from:
  short-examples: {INDEX: CACSH, UNDERLYING: PX1NR}

examples:
  on the calculated underlying:
    clause: 1.3
    arithmetic: PX1NR goes from 1000 to 1100. 1000 x (1 - 10%) + 2 x 1000 x 3.6% / 360 = 900.20
    base_date: 2003-03-10
    data:
      members: |
        index,security,first
        CAC40,A,2003-01-02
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
    expect: 2003-03-11,CACSH,900.20,close
    reports: the levels calculated by the rulebook cac40

  live on the calculated underlying:
    clause: 2.2
    arithmetic: 1000 x (1 - 5%) + 0.20 = 950.20
    like: on the calculated underlying
    ticks: |
      time,security,price
      2003-03-11T09:00:10,A,105
    expect: |
      09:00:00,CACSH
      09:00:15,CACSH,950.20,live

  the official close is at the closing rates:
    clause: 2.4
    arithmetic: The dollar ticks at 1.25 and closes at 1, so PX1NR closes at 1100. 1000 x (1 - 10%) + 0.20 = 900.20
    like: on the calculated underlying
    data:
      securities: |
        security,currency
        A,USD
      fx: |
        date,USD
        2003-03-10,1
        2003-03-11,1
    ticks: |
      time,security,price
      2003-03-11T09:00:00,A,105
      2003-03-11T09:00:00,USD,1.25
    expect: close,CACSH,900.20

  no more live than its underlying:
    clause: 2.2, 3.1
    arithmetic: 950.20, as above, once the underlying has opened and as long as it is published.
    like: on the calculated underlying
    data:
      decisions: |
        date,index,kind,from,until,reason
        2003-03-11,PX1,indicative,,09:00:15,The feed is late
        2003-03-11,PX1,suspend,09:00:30,09:00:45,The feed is down
        2003-03-11,PX1,indicative,09:00:45,,The feed is in doubt
    ticks: |
      time,security,price
      2003-03-11T09:00:10,A,105
      2003-03-11T09:00:45,A,105
    expect: |
      09:00:00,CACSH
      09:00:15,CACSH,950.20,live
      09:00:30,CACSH
      09:00:45,CACSH,950.20,indicative
