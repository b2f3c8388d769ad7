# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Trades and halts during the day

keys: [security]

inputs:
  tick:
    means: A trade, a halt or a suspension of a security during the day.
    table: ticks
    many_per: security
    known: live
    columns:
      price: {type: optional positive number, means: 'The price of the trade or, for an index, its level.'}
      status: {type: [trade, halted, suspended, missing], means: 'What happened; if blank, a trade.'}
    refuse:
      - {when: price is missing and (status otherwise "trade") = "trade", because: a trade needs a price}

formulas:
  is_a_trade:
    means: Whether the tick is a trade, and not a halt or a suspension.
    is: (tick.status otherwise "trade") = "trade"

state:
  stopped:
    means: Whether the security has been halted or suspended, and has not traded since.
    per: security
    initially: false
  first_trade: {per: security, means: The price of the security's first trade today.}
  last_trade: {per: security, means: The price of the security's latest trade today.}

events:
  trades and halts:
    means: >
      The ticks since the last publication update each security's first and latest trade, and whether it is stopped.
    at: publication
    when: any(tick)
    set:
      first_trade: first_trade otherwise earliest(tick.price where is_a_trade by security)
      last_trade: latest(tick.price where is_a_trade by security) otherwise last_trade
      stopped: latest(not is_a_trade by security) otherwise stopped
