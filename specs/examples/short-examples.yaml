# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Examples of the Short indices' clauses
# The rulebook that takes these says what stands for INDEX and UNDERLYING.

examples:
  the formula over a weekend:
    clause: 1.2, 2.1, 2.4
    arithmetic: 1000 x (1 + 1%) + 2 x 1000 x 3.6% / 360 x 3 = 1010.60, at Friday's EONIA.
    base_date: 2003-03-07
    data:
      series: |
        date,UNDERLYING,EONIA
        2003-03-07,4000,3.6
        2003-03-10,3960,9
    expect: 2003-03-10,INDEX,1010.60,close

  REPO once it is active:
    clause: 2.1.1
    arithmetic: 1010.60 - 1000 x 0.36% / 360 x 3 = 1010.57
    like: the formula over a weekend
    set: {repo_from: 2003-03-10}
    data:
      INDEX_REPO: |
        date,value
        2003-01-17,0.12
        2003-02-21,0.36
    expect: 2003-03-10,INDEX,1010.57

  an active REPO must be supplied:
    clause: 2.1.1
    like: the formula over a weekend
    set: {repo_from: 2003-03-10}
    refused: the data has no `INDEX_REPO`

  ESTR replaces EONIA, and may be negative:
    clause: 2.1
    arithmetic: 1000 + 2 x 1000 x (-0.445% + 0.085%) / 360 = 999.98
    base_date: 2022-01-03
    set: {repo_from: missing}
    data:
      series: |
        date,UNDERLYING,ESTR
        2022-01-03,4000,-0.445
        2022-01-04,4000,
    expect: 2022-01-04,INDEX,999.98

  a gain of exactly 25% is not a suspension:
    clause: 2.1.2, 3.2
    arithmetic: 1000 x (1 - 25%) + 2 x 1000 x 3.6% / 360 x 2 = 750.40
    data:
      series: |
        date,UNDERLYING,EONIA
        2002-12-31,4000.08,3.6
        2003-01-02,5000.10,3.6
    expect: |
      2002-12-31,INDEX,1000.00,close
      2003-01-02,INDEX,750.40,close

  a day without the underlying is not a calculation day:
    clause: 3.1
    arithmetic: 1000 x (1 + 10%) + 2 x 1000 x 3.6% / 360 x 3 = 1100.60
    data:
      series: |
        date,UNDERLYING,EONIA
        2002-12-31,4000,3.6
        2003-01-02,,9
        2003-01-03,3600,9
    expect: |
      2003-01-02,INDEX,1000.00,unavailable
      2003-01-03,INDEX,1100.60,close

  a suspension waits for the Compiler:
    clause: 3.2
    data:
      series: |
        date,UNDERLYING,EONIA
        2002-12-31,4000,3.6
        2003-01-02,5200,3.6
        2003-01-03,4680,3.6
    refused: 2003-01-02,INDEX,close,LEVEL,REASON

  the index goes on from the confirmed close:
    clause: 3.2
    arithmetic: 750 x (1 + 10%) + 2 x 750 x 3.6% / 360 = 825.15
    like: a suspension waits for the Compiler
    data:
      decisions: |
        date,index,kind,value,reason
        2003-01-02,INDEX,close,750,The level at the suspension
    expect: |
      2003-01-02,INDEX,750.00,suspended
      2003-01-03,INDEX,825.15,close
    reports: The level at the suspension

  live from the underlying's first level:
    clause: 2.2, 2.3, 2.4
    arithmetic: The whole day's interest of 0.60 counts at once. 1000 x (1 - 1%) + 0.60; the close is the official one.
    like: the formula over a weekend
    ticks: |
      time,security,price
      2003-03-10T09:00:20,UNDERLYING,4040
      2003-03-10T09:00:40,UNDERLYING,4000
    expect: |
      09:00:15,INDEX
      09:00:30,INDEX,990.60,live
      09:00:45,INDEX,1000.60,live
      close,INDEX,1010.60

  nothing is published while the underlying is stopped:
    clause: 3.1
    arithmetic: 1000 x (1 - 1%) + 0.60 = 990.60, which is also the close, since the underlying never returns.
    like: the formula over a weekend
    data:
      series: |
        date,UNDERLYING,EONIA
        2003-03-07,4000,3.6
    ticks: |
      time,security,price,status
      2003-03-10T09:00:00,UNDERLYING,4040,trade
      2003-03-10T09:00:10,UNDERLYING,,halted
    expect: |
      09:00:00,INDEX,990.60,live
      09:00:15,INDEX
      close,INDEX,990.60

  suspended for the rest of the day:
    clause: 3.2
    arithmetic: At +25%, 1000 x 0.75 + 0.60 = 750.60. Above that the level stands, also once the gain falls back.
    like: the formula over a weekend
    data:
      decisions: |
        date,index,kind,value,reason
        2003-03-10,INDEX,close,751,Confirmed after the suspension
    ticks: |
      time,security,price
      2003-03-10T09:00:00,UNDERLYING,5000
      2003-03-10T09:00:15,UNDERLYING,5001
      2003-03-10T09:00:30,UNDERLYING,4000
    expect: |
      09:00:00,INDEX,750.60,live
      09:00:15,INDEX,750.60,suspended
      09:00:30,INDEX,750.60,suspended
      close,INDEX,751.00
