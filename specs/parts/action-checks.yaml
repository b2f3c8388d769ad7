# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Warnings about corporate actions that the prices or the dividends contradict
include: [corporate-actions]
events_from: first day of data

parameters:
  largest_action_move: {value: 10%, means: How far a close may be from what the day's actions lead one to expect.}
  smallest_split: {value: 15%, means: The size from which a split can be told from an ordinary day's move.}
  same_amount_within: {value: 1%, means: How near two amounts are if they are taken for one payment.}

formulas:
  expected_close:
    means: The previous price, after the day's actions and dividends.
    is: previous(price) * adjustment / previous(adjustment)
      - ((sum(gross_dividend by security) * exchange_rate) otherwise 0)
  looks_adjusted: is_a_split and close is known and previous(close) is known and abs(ln(action.ratio)) > smallest_split
    and abs(ln(close / previous(close))) < abs(ln(action.ratio)) / 4
  special_amount: sum(action.amount where action.type = "special_dividend" by security)

checks:
  split of adjusted prices:
    for_each: action
    when: looks_adjusted
    warn: >
      The close of {security} does not follow its split. Check the date. If `prices` is already adjusted, the split
      counts twice: add --adjusted splits.

  price against its action:
    for_each: action
    when: close is known and not gone and not any(looks_adjusted by security)
      and ((abs(price / expected_close - 1) > largest_action_move) otherwise false)
    warn: >
      With its {action.type}, {security} should go from {previous(price)} to about {round(expected_close, 4)}, but it
      closes at {price}. Check the row's date and numbers against `prices`.
      A split's `ratio` is the shares after per share before.

  one payment in two tables:
    for_each: dividend
    when: (abs(dividend.amount / special_amount - 1) <= same_amount_within) otherwise false
    warn: >
      The dividend of {security}, {dividend.amount}, is in `actions` too, as a special one, and both count. If they are
      one payment, remove it from `dividends`.
