# yaml-language-server: $schema=../schemas/rulebook.schema.json
format: 1
name: CAC 40
base: {date: 1987-12-31, level: 1000}
choice: The text has no corporate actions or return versions. Those of the Performance Weighted text apply.
include: [paris-calendar, free-float, trading-day]

parameters:
  member_list: CAC40
  untaxed_country: {value: FR, clause: Short rules footnote 1}
  quorum: {value: 65%, clause: condition 2}

state:
  interrupted: {initially: false}
  recovered_at: {type: time}
  opening_rate: {per: currency}

formulas:
  all_accounted_for:
    clause: condition 1
    is: all(traded or stopped where constituent)
  trading_weight: sum(reference_weight where constituent and traded and not stopped)
  enough_trading:
    clause: condition 2
    is: trading_weight >= quorum
  phase:
    clause: paragraph 5
    choice: The forerunner shows the level by the same formula.
    is: if indicative then "indicative"
      else if opened_at is missing or interrupted then "forerunner"
      else if time = opened_at then "opening"
      else "live"
  opening_price:
    clause: paragraph 2
    is: first_trade otherwise price

events:
  opening:
    clause: conditions 1 and 2
    at: publication
    when: may_open and all_accounted_for and enough_trading
    set:
      opened_at: time
      opening_rate: live_rate
      interrupted: false

  back to the forerunner:
    clause: paragraph 5
    choice: The text allows it; here it always happens.
    at: publication
    when: not enough_trading
    set:
      interrupted: true
      recovered_at: missing

  trading recovers:
    clause: paragraph 5
    at: publication
    when: interrupted and enough_trading
    set:
      recovered_at: recovered_at otherwise time
      interrupted: time < recovered_at + 5 minutes

publication:
  clause: paragraphs 1 to 4, 6
  choice: The official opening level is at the exchange rates of the opening publication.
  from: 09:00:00
  every: 30 seconds
  status: phase
  open: if opened_at is known then (this_level with price = opening_price with live_rate = opening_rate) else missing
  high_and_low_when: phase in ("opening", "live")
  show: {trading: trading_weight}

outputs:
  PX1: {level: level}
  PX1NR: {level: net_return}
  PX1GR: {level: gross_return}

examples_from:
  basket-examples: {INDEX: PX1, LIST: CAC40}
  free-float-examples: {INDEX: PX1, LIST: CAC40}

examples:
  French dividends are reinvested gross:
    clause: Short rules footnote 1
    arithmetic: 980 + 1000 x 4 / 200 = 1000, with no tax.
    like: a dividend, gross and net
    data:
      securities: |
        security,country
        A,FR
    expect: 2014-03-11,PX1NR,1000.00

  the opening, the forerunner and the return:
    clause: paragraphs 1 to 6, conditions 1 and 2
    arithmetic: >
      A and B weigh half each, so both must trade. The official opening level uses the first trades:
      1000 x (90 + 100) / 200 = 950, the day's low. The forerunner's 1200 is no high.
    like: two shares
    ticks: |
      time,security,price,status
      2014-03-11T09:00:00,A,90,
      2014-03-11T09:00:10,A,110,
      2014-03-11T09:00:20,B,100,
      2014-03-11T09:01:30,B,,halted
      2014-03-11T09:01:30,A,140,
      2014-03-11T09:02:00,B,100,
      2014-03-11T09:07:00,A,120,
    expect: |
      09:00:00,PX1,950.00,forerunner
      09:00:30,PX1,1050.00,opening
      09:01:00,PX1,1050.00,live
      09:01:30,PX1,1200.00,forerunner
      09:06:30,PX1,1200.00,forerunner
      09:07:00,PX1,1100.00,live
      open,PX1,950.00
      high,PX1,1100.00
      low,PX1,950.00
      close,PX1,1100.00

  exactly 65% is enough, once the rest is halted:
    clause: conditions 1 and 2
    arithmetic: 1000 x (650 x 110 + 350 x 100) / 100,000 = 1065
    like: two shares
    data:
      shares: |
        date,security,shares
        2014-01-02,A,650
        2014-01-02,B,350
    ticks: |
      time,security,price,status
      2014-03-11T09:00:00,A,110,trade
      2014-03-11T09:00:30,B,,halted
    expect: |
      09:00:00,PX1,1065.00,forerunner
      09:00:30,PX1,1065.00,opening
      open,PX1,1065.00

  indicative levels and suspended publication:
    clause: paragraph 1
    arithmetic: 1000 x (110 + 100) / 200 = 1050 throughout.
    like: two shares
    data:
      decisions: |
        date,index,kind,from,until,reason
        2014-03-11,PX1,indicative,09:00:30,09:01:00,A price feed is in doubt
        2014-03-11,PX1,suspend,09:01:00,09:01:30,The feed is down
    ticks: |
      time,security,price
      2014-03-11T09:00:00,A,110
      2014-03-11T09:00:00,B,100
      2014-03-11T09:01:30,B,100
    expect: |
      09:00:30,PX1,1050.00,indicative
      09:01:00,PX1
      09:01:30,PX1,1050.00,live
