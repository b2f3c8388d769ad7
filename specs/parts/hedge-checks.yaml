# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Warnings about the data of a currency hedge that is possible, but probably wrong

needs:
  underlying: The series that is hedged.
  last_close: Its latest level.
  spot: The spot rate.
  forward: The forward rate.
  quoted_together: Whether the two are of one day.
  premium: The forward over the spot.

parameters:
  largest_spot_move: {value: 10%, means: A day's move of the spot rate that is reported.}
  largest_premium: {value: 5%, means: A distance between the forward and the spot that is reported.}
  largest_premium_move: {value: 0.25%, means: A day's change of that distance that is reported.}
  stale_quote_after: {value: 10, means: The trading days after which an unchanged or copied quote is reported.}
  longest_closure: {value: 5, means: The trading days for which the underlying's last level stands without a warning.}

checks:
  long closure of the underlying:
    about: [underlying, last_close]
    when: underlying is missing and ((trading_days(last(underlying is known), today) > longest_closure) otherwise false)
    warn: >
      The underlying still stands at its level of {last(underlying is known)}. Unless its market is closed, add more.

  quotes of different ages:
    about: [forward, quoted_together]
    when: not quoted_together
    warn: >
      The spot is of {date_of(spot)} and the forward of {date_of(forward)}, so the forward is worked out from their
      last premium. Add the quote that is missing.

  jump of the spot:
    about: spot
    when: (abs(change(spot)) > largest_spot_move) otherwise false
    warn: The spot moves from {previous(spot)} to {spot}. Check both rates, and their unit.

  forward far from the spot:
    about: [forward, premium]
    when: (abs(premium - 1) > largest_premium) otherwise false
    warn: >
      The forward is {forward}, and the spot {spot}. Give the whole forward rate, in the spot's unit, and not points.

  jump of the premium:
    about: [forward, premium]
    when: (abs(change(premium)) > largest_premium_move) otherwise false
    warn: >
      The forward moves from {previous(forward)} to {forward}, but the spot from {previous(spot)} to {spot}. Check that
      each pair is of one day and one time.

  stale spot:
    about: spot
    when: (change(spot) = 0 and all(change(spot) = 0 over stale_quote_after trading days)) otherwise false
    warn: The spot has been {spot} for {stale_quote_after} trading days. Check that its source still updates.

  forward that is the spot:
    about: [forward, premium]
    when: (premium = 1 and all(premium = 1 over stale_quote_after trading days)) otherwise false
    warn: The forward has equalled the spot for {stale_quote_after} trading days. Check that it is not a copy.
