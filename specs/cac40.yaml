# yaml-language-server: $schema=../schemas/rulebook.schema.json
format: 1
name: CAC 40
calendar: XPAR
base: {date: 1987-12-31, level: 1000}
choice: The text has no corporate actions or return versions. Those of the Performance Weighted text apply.
include: [free-float, trading-day]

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
  PX1: {level: level, published_as: 'confirmed_close["PX1"]'}
  PX1NR: {level: net_return, published_as: 'confirmed_close["PX1NR"]'}
  PX1GR: {level: gross_return, published_as: 'confirmed_close["PX1GR"]'}

examples_from:
  basket-examples: {INDEX: PX1, LIST: CAC40}
  free-float-examples: {INDEX: PX1, LIST: CAC40}
