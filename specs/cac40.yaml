# yaml-language-server: $schema=../schemas/rulebook.schema.json
format: 1
name: CAC 40
means: >
  Holds the leading shares listed in Paris, weighted by free float market value after any capping. Members, shares and
  factors are supplied as data, and change on the dates given there. Such changes do not move the level, which is
  published as a price, a net return and a gross return index.
base: {date: 1987-12-31, level: 1000}
choice: The text has no corporate actions or return versions. Those of the Performance Weighted text apply.
include: [paris-calendar, free-float, trading-day]

parameters:
  member_list: CAC40
  untaxed_country: {value: FR, clause: Short rules footnote 1}
  quorum:
    clause: condition 2
    means: The part of the index, by weight, that must be trading for it to open and to stay live.
    value: 65%

state:
  interrupted:
    means: Whether live levels are held back, because too little of the index is trading or it has only just recovered.
    initially: false
  recovered_at:
    means: The time since which enough of the index has been trading again, after an interruption.
    type: time
  opening_rate: {per: currency, means: Each currency's live exchange rate per euro at the moment when the index opened.}

formulas:
  all_accounted_for:
    clause: condition 1
    means: Whether every constituent has traded today, or is halted or suspended.
    is: all(traded or stopped where constituent)
  trading_weight:
    means: >
      The part of the index that has traded today and is not halted or suspended, by the weights at the start of the
      session.
    is: sum(reference_weight where constituent and traded and not stopped)
  enough_trading:
    clause: condition 2
    means: Whether the part of the index that is trading reaches the `quorum`.
    is: trading_weight >= quorum
  phase:
    clause: paragraph 5
    means: >
      The label of a level during the day. A forerunner is a provisional level, shown before the opening and during an
      interruption.
    choice: The forerunner shows the level by the same formula.
    is: if indicative then "indicative"
      else if opened_at is missing or interrupted then "forerunner"
      else if time = opened_at then "opening"
      else "live"
  opening_price:
    clause: paragraph 2
    means: The security's price in the official opening level, which is its first trade or else its reference price.
    is: first_trade otherwise price

events:
  opening:
    clause: conditions 1 and 2
    means: The index opens once every constituent has traded or is stopped, and enough of it is trading.
    at: publication
    when: may_open and all_accounted_for and enough_trading
    set:
      opened_at: time
      opening_rate: live_rate
      interrupted: false

  back to the forerunner:
    clause: paragraph 5
    means: When too little of the index is trading, its levels are shown as provisional.
    choice: The text allows it; here it always happens.
    at: publication
    when: not enough_trading
    set:
      interrupted: true
      recovered_at: missing

  trading recovers:
    clause: paragraph 5
    means: Live levels resume once enough of the index has been trading for five minutes without a break.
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
  PX1:
    means: Follows the prices of the shares, without their ordinary dividends.
    title: Price
    level: level
  PX1NR:
    means: Reinvests dividends after any withholding tax that applies to the company's country.
    title: Net return
    level: net_return
  PX1GR:
    means: Reinvests dividends in full, before tax.
    title: Gross return
    level: gross_return

report:
  facts: {Currency: '{index_currency}'}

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
