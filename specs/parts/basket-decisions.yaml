# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: What the Compiler may decide about a basket
include: [corporate-actions, decisions]
events_from: first day of data

formulas:
  decision_applies: decision.kind != "points"
  sets_a_close: decision.kind in ("price", "remove") and decision.value is known
  sets_shares: decision.kind = "shares"
  estimates: decision.kind = "estimated_price"

events:
  removal by the Compiler:
    clause: PW 2.4, 6.2.2
    choice: The security leaves after this close, and stays out until it is reinstated.
    at: close
    for_each: decision
    when: decision.kind = "remove"
    set:
      price[decision.security]: decision.value otherwise price[decision.security]
      barred[decision.security]: true

  reinstatement by the Compiler:
    clause: PW 2.4
    at: before the open
    before: removal
    for_each: decision
    when: decision.kind = "reinstate"
    set:
      barred[decision.security]: false

  price set by the Compiler:
    clause: PW 3.2, 6.2.2
    at: close
    for_each: decision
    when: decision.kind = "price"
    set:
      price[decision.security]: decision.value

  estimated price of a new listing:
    clause: PW 3.1.1
    at: before the open
    before: merger into a new company
    for_each: decision
    when: estimates and price[decision.security] is missing
    set:
      price[decision.security]: decision.value

  estimated price without a trade:
    clause: PW 3.1.1
    choice: The index gains or loses the difference. The divisor does not absorb it.
    at: close
    before: delisting
    for_each: decision
    when: estimates and close[decision.security] is missing and time is missing
    set:
      price[decision.security]: decision.value

  shares set by the Compiler:
    clause: PW 2.4
    means: For a case that the rules do not cover. The divisor keeps the level.
    at: before the open
    for_each: decision
    when: sets_shares
    set:
      shares[decision.security]: decision.value
      constituent[decision.security]: decision.value > 0

checks:
  two decisions that disagree:
    at: before the open
    for_each: decision
    when: sets_a_close and count(sets_a_close where sets_a_close by decision.security)[decision.security] > 1
      or sets_shares and count(sets_shares where sets_shares by decision.security)[decision.security] > 1
      or estimates and count(estimates where estimates by decision.security)[decision.security] > 1
    stop: There are two decisions on the same figure of {decision.security}. Keep one.

  decision on a stranger:
    at: open
    for_each: decision
    when: decision.security is known and price[decision.security] is missing and today > base_date
    stop: The decision names {decision.security}, which has never had a price.

publication:
  published_as: confirmed_close[this_index]
