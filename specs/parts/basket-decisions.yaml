# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: What the Compiler may decide about a basket
include: [corporate-actions, decisions]
events_from: first day of data

formulas:
  decision_applies:
    means: Whether the decision is of a kind that can be taken for a basket of shares.
    is: decision.kind != "points"
  sets_a_close:
    means: Whether the decision gives a price in place of a security's close.
    is: decision.kind in ("price", "remove") and decision.value is known
  sets_shares:
    means: Whether the decision fixes how many shares of a security the index holds.
    is: decision.kind = "shares"
  estimates:
    means: Whether the decision gives an estimated price, which stands until the security trades.
    is: decision.kind = "estimated_price"

events:
  removal by the Compiler:
    clause: PW 2.4, 6.2.2
    means: The Compiler takes a security out of the index, at a price of its choosing or else at the last one.
    choice: The security leaves after this close, and stays out until it is reinstated.
    at: close
    for_each: decision
    when: decision.kind = "remove"
    set:
      price[decision.security]: decision.value otherwise price[decision.security]
      barred[decision.security]: true

  reinstatement by the Compiler:
    clause: PW 2.4
    means: The Compiler lifts a removal, so that the security can be a member again.
    at: before the open
    before: removal
    for_each: decision
    when: decision.kind = "reinstate"
    set:
      barred[decision.security]: false

  price set by the Compiler:
    clause: PW 3.2, 6.2.2
    means: The Compiler's price replaces the security's close for the day.
    at: close
    for_each: decision
    when: decision.kind = "price"
    set:
      price[decision.security]: decision.value

  estimated price of a new listing:
    clause: PW 3.1.1
    means: A security that has never had a price takes the Compiler's estimate, so that it can enter the index.
    at: before the open
    before: merger into a new company
    for_each: decision
    when: estimates and price[decision.security] is missing
    set:
      price[decision.security]: decision.value

  estimated price without a trade:
    clause: PW 3.1.1
    means: A security that has no close today is valued at the Compiler's estimate.
    choice: The index gains or loses the difference. The divisor does not absorb it.
    at: close
    before: delisting
    for_each: decision
    when: estimates and close[decision.security] is missing and time is missing
    set:
      price[decision.security]: decision.value

  shares set by the Compiler:
    clause: PW 2.4
    means: >
      The Compiler fixes how many shares of a security the index holds, for a case that the rules do not cover. The
      divisor keeps the level.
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
