# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: A basket during the day; its own formulas give the levels
include: [basket-decisions, ticks, tick-checks, currency-checks]

inputs:
  rate_tick:
    table: ticks
    column: price
    columns: {status: optional text}
    one_per: currency
    named_by: security
    where: status is missing or status = "trade"
    known: live

state:
  live_rate: {per: currency, follows: rate_tick}
  reference_weight: {per: security, choice: Weights are those at the adjusted previous close.}
  opened_at: {type: time}

formulas:
  latest_rate:
    clause: PW 4.2
    replaces: basket
    is: live_rate otherwise fx
  traded: last_trade is known
  watched_price: if constituent then price else missing
  may_open:
    clause: PW 3.2
    choice: The opening also waits while publication is suspended or indicative.
    is: opened_at is missing and not (opening_delayed or publication_suspended or indicative)

events:
  the session begins:
    at: first publication
    set:
      reference_weight: index_weight

  estimated price:
    clause: PW 3.1.1
    at: first publication
    for_each: decision
    when: estimates
    set:
      price[decision.security]: decision.value

  prices follow the trades:
    clause: PW 3.1.2
    at: publication
    set:
      price: last_trade otherwise price

  closing prices take the closing rates:
    clause: PW 4.2
    at: close
    when: time is known and any(close is known)
    set:
      live_rate: missing

publication:
  status: if indicative then "indicative" else "live"
  when: not publication_suspended

checks:
  absurd tick of a rate:
    about: [rate_tick, fx]
    at: publication
    for_each: currency
    when: (abs(rate_tick / fx - 1) > largest_fx_move and converts) otherwise false
    warn: >
      By {time}, {currency} ticks at {rate_tick}, after a close of {fx}. The tick counts. If it is wrong, or not per
      euro, replay the day without it.
