# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Warnings about corporate actions that the prices or the dividends contradict
include: [corporate-actions, sub-units, change-of-currency]
events_from: first day of data

parameters:
  largest_action_move: {value: 10%, means: How far a close may be from what the day's actions lead one to expect.}
  largest_first_or_last_move:
    value: 40%
    means: How far a new line's first price or a last one may be from that before.
  smallest_split: {value: 15%, means: The size from which a split can be told from an ordinary day's move.}
  same_amount_within: {value: 1%, means: How near two amounts are if they are taken for one payment.}
  smallest_amount:
    means: An `amount` in pence or cents is reported if it is below this part of the share price.
    value: 0.3%
  smallest_price:
    means: A `price` of new shares in pence or cents is reported if it is below this part of the share price.
    value: 2%

state:
  price_after_actions: {per: security, means: The price at the open of the last day that had any action.}
  awaits_a_close: {per: security, initially: false, means: Whether the security has had no close since its action.}

formulas:
  paid_today:
    means: The ordinary gross dividends per share that go ex today, in the currency of the security's price.
    is: (sum(gross_dividend by security) * exchange_rate) otherwise 0
  gain_of_new_shares:
    means: What the shares that were spun off today have gained on their reference price.
    is: sum(action.ratio * ((price - price_after_actions) / exchange_rate)[action.other] * exchange_rate
      where action.type = "spinoff" by security) otherwise 0
  has_an_action:
    means: Whether the security has an action today, other than a new name.
    is: any(action.type != "rename" by security)
  expected_close:
    means: The previous price, after the day's actions and dividends.
    is: price_of_yesterday * adjustment / previous(adjustment) - paid_today - gain_of_new_shares
  is_unexpected:
    means: Whether today's close is further than `largest_action_move` from the expected one.
    is: close is known and not gone
      and ((abs(price / expected_close - 1) > largest_action_move) otherwise false)
  looks_adjusted:
    means: Whether the close stays about where it was despite a sizeable split, as if prices already allowed for it.
    is: is_a_split and close is known and abs(ln(action.ratio)) > smallest_split
      and ((abs(ln(close / expected_close / action.ratio)) < abs(ln(action.ratio)) / 4) otherwise false)
  special_amount:
    means: The special dividends per share that go ex today.
    is: sum(action.amount where action.type = "special_dividend" by security)

events:
  prices after the actions:
    means: On a day with corporate actions, the adjusted prices are noted at the open, to compare with the closes.
    at: open
    when: any(action)
    set:
      price_after_actions: price

  waiting for a close:
    means: A security that has had no close since its action is marked, so that its next close is checked.
    at: after the close
    when: any(action) or any(awaits_a_close)
    set:
      awaits_a_close: (awaits_a_close or has_an_action) and close is missing and not gone

checks:
  split of adjusted prices:
    for_each: action
    when: looks_adjusted
    warn: >
      The close of {security} does not follow its split. Check the date. If `prices` is already adjusted, the split
      counts twice: add --adjusted splits.

  price against its action:
    for_each: action
    when: is_unexpected and action.type != "rename" and not any(looks_adjusted by security)
    warn: >
      With its {action.type} and any dividend, {security} should go from {price_of_yesterday} to about
      {round(expected_close, 4)}, but it closes at {price}. Check their dates and numbers against `prices`.
      A `ratio` is the shares that one share becomes, or brings.

  first close after an action:
    about: close
    for_each: security
    when: awaits_a_close and not has_an_action and is_unexpected
    warn: >
      {security} closes at {price}, for the first time since an action that took it to {price_of_yesterday}. Check that
      row of `actions`.

  price against its dividend:
    for_each: dividend
    when: paid_today > largest_action_move * price_of_yesterday and constituent and not has_an_action
      and is_unexpected and price > expected_close
    warn: >
      {security} pays {dividend.amount}, but goes only from {price_of_yesterday} to {price}. Check the dividend's unit and
      date against `prices`.

  new line far from its reference price:
    for_each: action
    when: action.other is known and ((previous(price) is missing and close is known
      and abs(price / price_after_actions - 1) > largest_first_or_last_move)[action.other] otherwise false)
    warn: >
      The {action.type} puts {action.other} at {round(price_after_actions[action.other], 4)}, but it closes at
      {price[action.other]}. Check the row's numbers, and the currency of {action.other} in `securities`.

  delisting far from the last price:
    for_each: action
    when: action.type = "delisting"
      and ((price > 0 and abs(price / expected_close - 1) > largest_first_or_last_move) otherwise false)
    warn: '{security} leaves at {price}, after {price_of_yesterday}. Check that price and its unit, here or in `prices`.'

  action in the whole currency:
    for_each: action
    when: sub_unit_of[quote_currency] is known and action.type != "delisting"
      and (((action.amount > 0 and action.amount < smallest_amount * price_of_yesterday) otherwise false)
      or ((action.price > 0 and action.price < smallest_price * price_of_yesterday) otherwise false))
    warn: >
      The {action.type} of {security} is tiny beside its price of {price_of_yesterday}. Give its money in
      {quote_currency}, not in {whole_currency[quote_currency]}.

  one payment in two tables:
    for_each: dividend
    when: special_amount > 0 and ((abs(dividend.amount / special_amount - 1) <= same_amount_within) otherwise false)
    warn: >
      The dividend of {security}, {dividend.amount}, is in `actions` too, as a special one, and both count. If they are
      one payment, remove it from `dividends`.
