# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Trades and halts during the day

keys: [security]

inputs:
  tick:
    table: ticks
    many_per: security
    known: live
    columns: {price: optional positive number, status: [trade, halted, suspended, missing]}
    refuse:
      - {when: price is missing and (status otherwise "trade") = "trade", because: a trade needs a price}

formulas:
  is_a_trade: (tick.status otherwise "trade") = "trade"

state:
  stopped: {per: security, initially: false, means: From a halt or a suspension until the next trade.}
  first_trade: {per: security}
  last_trade: {per: security}

events:
  trades and halts:
    at: publication
    when: any(tick)
    set:
      first_trade: first_trade otherwise earliest(tick.price where is_a_trade by security)
      last_trade: latest(tick.price where is_a_trade by security) otherwise last_trade
      stopped: latest(not is_a_trade by security) otherwise stopped
