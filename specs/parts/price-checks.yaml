# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Warnings about market data that is possible, but probably wrong
include: [corporate-actions, action-checks, currency-checks, stopped-prices, change-of-currency]
events_from: first day of data

parameters:
  largest_move: {value: 40%, means: 'A day''s price move that is reported, unless an action explains it.'}
  largest_dividend: {value: 25%, means: 'A dividend that is reported, as a part of the price.'}
  most_absent_closes: {value: 50%, means: The part of the constituents that may lack a close without a warning.}
  repeated_closes_from: {value: 10, means: The number of closes from which it is reported that none has changed.}

schedules:
  weekly_check:
    means: The day of each week on which prices that have stopped moving are reported.
    day: every Friday
    if_closed: trading day before

formulas:
  close_is_due:
    means: >
      Whether a close is expected today, because the security is a constituent that has had one and is still listed.
    is: constituent and not gone and has_had_a_close
  has_a_close:
    means: Whether a security whose close is due has one today.
    is: close_is_due and close is known

checks:
  day without closes:
    when: not any(close is known) and any(has_had_a_close) and not past_the_data
    warn: The market is open, but `prices` has no close at all. The last prices stand.

  most closes absent:
    about: close
    when: not all(close is known) and any(close is known)
      and count(has_a_close) < (1 - most_absent_closes) * count(close_is_due)
    warn: >
      `prices` has a close for only {count(has_a_close)} of {count(close_is_due)} constituents. The last prices of the
      others stand.

  closes of the day before:
    about: close
    when: not any(price_has_moved and close is known where close_is_due)
      and count(has_a_close) >= repeated_closes_from
    warn: All {count(has_a_close)} closes in `prices` are those of the day before. Is it an old file under a new date?

  jump:
    about: close
    for_each: security
    when: ((abs(price / adjustment / (previous(price / adjustment) * redenomination) - 1) > largest_move) otherwise false)
      and not gone and not any(action.type != "rename" by security)
    warn: >
      The price of {security} moves from {price_of_yesterday} to {price}, and no action explains that. Check both
      closes, or add the action to `actions`.

  closes after the end:
    about: close
    for_each: security
    when: member_list is missing and gone and previous(gone) and close is known
      and ((close != previous(price)) otherwise true)
    warn: >
      {security} has a new close, but is left out for good since its delisting or merger. If it is listed again, give
      the new listing another identifier. If it never left, remove that row from `actions`.

  stale price:
    about: close
    for_each: security
    when: weekly_check and not past_the_data and constituent and not gone and has_stopped
    warn: >
      The price of {security} has been {price} for {stale_after} trading days. It may be stale: add its closes to
      `prices`, or its delisting to `actions`.

  large dividend:
    for_each: dividend
    when: constituent and ((gross_dividend > largest_dividend * converted_price) otherwise false)
    warn: The dividend of {security}, {dividend.amount}, is large beside its price of {price}.
      Is it in cents, or special?
