# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: A basket during the day; its own formulas give the levels
include: [basket-decisions, ticks, tick-checks, currency-checks]

inputs:
  rate_tick:
    means: An exchange rate quoted during the day, in units of the currency per euro.
    table: ticks
    column: price
    columns:
      status: {type: optional text, means: The kind of tick. Only a trade or a blank counts as a rate.}
    one_per: currency
    named_by: security
    where: status is missing or status = "trade"
    known: live

state:
  live_rate:
    means: The latest exchange rate quoted in today's session, in units of the currency per euro.
    per: currency
    follows: rate_tick
  reference_weight:
    means: The security's weight in the index at the start of the session, before any trade.
    choice: Weights are those at the adjusted previous close.
    per: security
  opened_at: {type: time, means: The time at which the index opened today. It has no value until then.}

formulas:
  latest_rate:
    clause: PW 4.2
    means: >
      The exchange rate in force, in units of the currency per euro. It is the session's latest quote, or else the last
      closing rate.
    replaces: basket
    is: live_rate otherwise fx
  traded:
    means: Whether the security has traded in today's session.
    is: last_trade is known
  watched_price:
    means: A constituent's latest price, against which its next trade is checked.
    is: if constituent then price else missing
  may_open:
    clause: PW 3.2
    means: Whether the index has yet to open, and no decision of the Compiler holds it back.
    choice: The opening also waits while publication is suspended or indicative.
    is: opened_at is missing and not (opening_delayed or publication_suspended or indicative)

events:
  the session begins:
    means: The weights are recorded before any trade, to measure later how much of the index is trading.
    at: first publication
    set:
      reference_weight: index_weight

  estimated price:
    clause: PW 3.1.1
    means: A security for which the Compiler has given an estimate starts the session at that price.
    at: first publication
    for_each: decision
    when: estimates
    set:
      price[decision.security]: decision.value

  prices follow the trades:
    clause: PW 3.1.2
    means: Each security is valued at its latest trade. One that has not traded keeps its price.
    at: publication
    set:
      price: last_trade otherwise price

  closing prices take the closing rates:
    clause: PW 4.2
    means: Once the closing prices are in, the session's exchange rates give way to the closing rates.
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
