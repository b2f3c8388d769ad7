# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Checks of the futures that an index holds

needs:
  settlement: Each contract's price.
  expiry: Its last day.
  holding: The part held of it after today's close.

keys: [contract]

parameters:
  largest_settlement_move: {value: 40%, means: A day's move of a held contract that is reported.}
  largest_roll_gap: {value: 100%, means: How much dearer than the other one of two contracts in a roll may be.}
  stale_settlement_after: {value: 10, means: The trading days after which an unchanged settlement is reported.}

formulas:
  was_held:
    means: Whether the index held the contract after the previous close.
    is: today > base_date and ((previous(holding) > 0) otherwise false)
  is_bought:
    means: Whether the index starts to hold the contract at today's close.
    is: (holding > 0 and not was_held) otherwise false

checks:
  settlement at zero:
    about: [settlement, holding]
    for_each: contract
    when: ((holding > 0 or was_held) and settlement <= 0) otherwise false
    stop: >
      The index holds {contract}, which settles at {settlement}, and a return needs prices above zero. Correct
      `futures`, or roll earlier with `roll_starts`.

  jump of a settlement:
    about: [settlement, holding]
    for_each: contract
    when: was_held and ((abs(change(settlement)) > largest_settlement_move) otherwise false)
    warn: The settlement of {contract} moves from {previous(settlement)} to {settlement}. Check both in `futures`.

  stale settlement:
    about: [settlement, holding]
    for_each: contract
    when: was_held and (all(change(settlement) = 0 over stale_settlement_after trading days) otherwise false)
    warn: The settlement of {contract} has been {settlement} for {stale_settlement_after} trading days. Check `futures`.

  contracts far apart:
    about: [settlement, holding]
    for_each: contract
    when: is_bought
      and ((highest(settlement where holding > 0) / lowest(settlement where holding > 0) - 1 > largest_roll_gap)
      otherwise false)
    warn: The index rolls into {contract} at {settlement}, far from the contract that it leaves. Check their units.

  two contracts with one expiry:
    about: [expiry, holding]
    for_each: contract
    when: is_bought and ((expiry = lowest(expiry where was_held)) otherwise false)
    warn: The index rolls into {contract}, which expires with the one that it leaves. Keep one of them in `contracts`.

  expiry on a closed day:
    about: [expiry, holding]
    for_each: contract
    when: is_bought and trading_days(expiry - 1 day, expiry) = 0
    warn: '{contract} expires on {expiry}, when the market is closed. Check `contracts`, or choose another --calendar.'
