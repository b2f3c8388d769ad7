# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: The nearest future, rolled into the next over several days
means: >
  The index holds the futures contract that expires first. Shortly before each expiry it moves into the next contract,
  in equal steps at the close of consecutive trading days. It follows settlement prices only, and earns no interest.
calendar: XPAR
base: {level: 1000}
include: [futures-checks]
keys: [contract]

parameters:
  roll_starts: {value: 5, means: The roll's first day is this many trading days before expiry.}
  roll_days: {value: 3, means: An equal number of contracts is rolled at each of this many closes.}

inputs:
  settlement:
    means: >
      Each contract's daily settlement price. It is needed on each trading day. If its exchange has other holidays than
      Paris, name it with --calendar.
    table: futures
    column: settlement
    one_per: contract
    ends_run: true
  expiry:
    means: The day on which each contract expires.
    table: contracts
    column: expiry
    type: date
    one_per: contract
    dated_by: nothing

formulas:
  alive:
    means: Whether the contract expires today or later.
    is: expiry >= today
  place:
    means: The rank of a contract among those still alive, with 1 for the first to expire.
    is: rank(expiry ascending where alive)
  days_left:
    means: The trading days until the nearest contract expires. It is 0 on that day.
    is: trading_days(today, lowest(expiry where alive))
  rolled:
    means: >
      The part of the position that is in the next contract after today's close, from 0 before the roll to 1 after it.
    is: min(max((roll_starts - days_left + 1) / roll_days, 0), 1)
  holding:
    means: The part held of each contract after today's close.
    is: if not alive then 0 else if place = 1 then 1 - rolled else if place = 2 then rolled else 0
  held:
    means: The part held of each contract since the previous close, which earns today's return.
    is: previous(holding)
  level:
    means: The index level. It moves with the settlement value of the contracts held since the previous close.
    on_base_date: base_level
    is: previous(level) * sum(held * settlement where held > 0) / sum(held * previous(settlement) where held > 0)

outputs:
  FUTURES:
    title: Rolling futures index
    means: The performance of a position that is rolled from each future into the next, without interest.
    level: level

checks:
  roll past expiry:
    at: base date
    when: roll_days > roll_starts + 1
    stop: A roll of {roll_days} days that starts {roll_starts} days before expiry would end after it.
  nothing to roll into:
    when: sum(holding) != 1
    stop: There is no later contract to roll into. Add it to `contracts`.

report:
  attribution:
    level:
      contribution: if held > 0
        then held * (settlement - previous(settlement)) / sum(held * previous(settlement) where held > 0) else 0

examples:
  a third is rolled each day:
    arithmetic: >
      1000 x 110 / 100 = 1100. Then 1100 x (2 x 110 + 146) / (2 x 110 + 113) = 1209.01
    base_date: 2014-03-13
    set: {roll_starts: 5, roll_days: 3}
    data:
      contracts: |
        contract,expiry
        H14,2014-03-21
        M14,2014-06-20
      futures: |
        date,H14,M14
        2014-03-13,100,103
        2014-03-14,110,113
        2014-03-17,110,146
    expect: |
      2014-03-14,FUTURES,1100.00
      2014-03-17,FUTURES,1209.01
  a contract that is not held may settle below zero:
    arithmetic: The index has left K by then. 1000 x 20 / 25 = 800
    base_date: 2020-04-17
    set: {roll_starts: 5, roll_days: 3}
    data:
      contracts: |
        contract,expiry
        K,2020-04-21
        M,2020-05-19
      futures: |
        date,K,M
        2020-04-17,18,25
        2020-04-20,-30,20
    expect: 2020-04-20,FUTURES,800.00
