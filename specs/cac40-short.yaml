# yaml-language-server: $schema=../schemas/rulebook.schema.json
format: 1
name: CAC 40 Short
means: >
  Moves each day by the opposite of the CAC 40 Net Return index. It earns overnight interest on its capital and on the
  proceeds of the short sale, and pays for borrowing the shares. The position is reset daily, so over longer periods its
  return is not simply the opposite of the CAC 40's.
include: [paris-calendar, short]
uses:
  cac40:
    means: The CAC 40 as calculated from its shares, which serves if the data has no series `PX1NR`.
    rulebook: cac40

parameters:
  index_name: CACSH
  underlying_name: PX1NR
  repo_from: {value: 2008-06-13, clause: 2.1.1}

inputs:
  PX1NR:
    means: The official closing level of the CAC 40 Net Return index.
    table: series
    column: PX1NR
    type: positive number
    optional: true
    ends_run: true
  REPO:
    means: The cost of borrowing the shares of the CAC 40 in order to sell them short, in percent a year.
    table: series
    column: CACSH_REPO
    type: percent
    optional: true
    carry: forever
    known: before the open

formulas:
  official_close:
    clause: 1.3.1
    means: The close of the CAC 40 Net Return index, from the data if it has that series, and otherwise calculated.
    is: if supplied(PX1NR) then PX1NR else cac40.PX1NR
  underlying_is_live:
    clause: 2.2
    means: >
      Whether the underlying is live at this moment. If it is calculated here, it must have opened, and be neither
      interrupted nor suspended.
    replaces: short
    is: if supplied(PX1NR) then underlying_ticks
      else cac40.opened_at is known and not (cac40.interrupted or cac40.publication_suspended)

state:
  underlying_is_indicative:
    means: Whether the CAC 40, as calculated here, is marked as a guide only at this moment.
    initially: false

events:
  an indicative underlying:
    means: At each publication, the index takes note of whether the CAC 40 calculated here is indicative.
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
  CACSH:
    means: The opposite of the CAC 40's daily net return, plus interest, less the cost of borrowing shares.
    title: CAC 40 Short
    level: level
    status: status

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
