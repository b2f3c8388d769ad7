# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: All listed shares by market value, as the Indonesia Stock Exchange's composite is calculated
means: >
  The index holds all listed shares, weighted by market value, in the way of the Indonesia Stock Exchange's composite.
  It has no reviews: listings and changes in the number of shares count from the day on which they happen, without
  moving the level. Dividends are not reinvested.
calendar: {dates_of: close}
base: {level: 100}
include: [daily-dates-checks]
keys: [security]

parameters:
  largest_day_move: {value: 40%, means: A move from the opening price to the close that is reported.}
  smallest_day_move:
    means: A move of up to this amount of money is never reported, since the cheapest shares double in a step.
    value: 1
  largest_member: {value: 50%, means: 'The weight that one of ten or more members may have without a warning.'}

inputs:
  close:
    means: Each security's closing price.
    table: prices
    column: close
    type: positive number
    one_per: security
    also_called: {security: [ticker, symbol, isin]}
    ends_run: true
  listed:
    means: The shares that count in the index. With 0, the security is no member.
    table: shares
    columns:
      shares:
        means: The number of shares, from the row's date until the next row.
        type: number
    one_per: security
    also_called: {security: [ticker, symbol, isin]}
    carry: forever
    refuse:
      - {when: shares < 0, because: A number of shares cannot be negative.}
  reference:
    means: What the exchange sets in place of the previous close, for a split, a rights issue or a new listing.
    table: reference_prices
    columns:
      price: {type: positive number, means: The price from which that day's move is measured.}
    one_per: security
    also_called: {security: [ticker, symbol, isin]}
    optional: true
    known: before the open
    warn_if_unknown: close

state:
  last_close:
    means: A security's latest closing price, which stands on days without one.
    per: security
    follows: close

formulas:
  shares:
    means: The number of a security's shares that count today.
    is: listed.shares
  member:
    means: Whether the security is in the index today, for which it needs a close and shares that count.
    is: close is known and shares > 0
  opening_price:
    means: >
      The price from which today's move is measured. It is the exchange's reference price if there is one, and otherwise
      the last close.
    is: reference.price otherwise previous(last_close)
  market_value:
    means: The worth of all members' shares at today's closes.
    is: sum(shares * close where member)
  divisor:
    means: >
      The market value that makes one index point. Before each open it is reset, so that today's members at their
      opening prices give the previous level.
    on_base_date: market_value / base_level
    is: sum(shares * opening_price where member) / previous(level)
  level:
    means: The index level, which is the members' market value in index points.
    is: market_value / divisor
  index_weight:
    means: The part of the index that a security makes up at the close.
    is: if member then shares * close / market_value else 0

outputs:
  IDX_COMPOSITE:
    title: Composite index
    means: The price performance of all listed shares, weighted by market value.
    level: level
    decimals: 3

report:
  weights: index_weight
  attribution:
    level:
      contribution: if member then shares * (close - opening_price) / divisor / previous(level) else 0

checks:
  new listing without a reference price:
    for_each: security
    when: today > base_date and ((member and opening_price is missing) otherwise false)
    stop: '{security} has its first close in `prices`, and no opening price. Add that to `reference_prices`.'

  member that has lost its close:
    for_each: security
    when: close is missing and ((shares > 0) otherwise false)
      and (today = base_date or (previous(member) otherwise false))
    warn: '{security} has shares but no close in `prices`, and is left out until it has one.'

  far from its opening price:
    for_each: security
    when: today > base_date
      and ((member and abs(close - opening_price) > max(largest_day_move * opening_price, smallest_day_move))
      otherwise false)
    warn: '{security} opens at {opening_price} and closes at {close}. Check `prices` and `reference_prices`.'

  member that outweighs the rest:
    for_each: security
    when: (today = base_date or ((date_of(listed) > previous(today)) otherwise false))
      and ((count(member) >= 10 and index_weight > largest_member) otherwise false)
    warn: '{security} is {round(100 * index_weight)}% of the index. Check the unit of its `shares` and `prices`.'

examples:
  a split and a new listing do not move the index:
    arithmetic: >
      At the open, 20 x 50 + 10 x 100 + 5 x 100 = 2500, so the divisor is 25. (20 x 55 + 10 x 100 + 5 x 130) / 25 = 110
    base_date: 2024-03-04
    data:
      prices: "date,A,B,C\n2024-03-04,100,100,\n2024-03-05,55,100,130"
      shares: "date,security,shares\n2024-03-04,A,10\n2024-03-04,B,10\n2024-03-05,A,20\n2024-03-05,C,5"
      reference_prices: "date,security,price\n2024-03-05,A,50\n2024-03-05,C,100"
    expect: 2024-03-05,IDX_COMPOSITE,110.000
  a share without a close is no member:
    arithmetic: 100 x (20 x 55 + 5 x 130) / (20 x 50 + 5 x 100) = 116.667
    like: a split and a new listing do not move the index
    data: {prices: "date,A,B,C\n2024-03-04,100,100,\n2024-03-05,55,,130"}
    expect: 2024-03-05,IDX_COMPOSITE,116.667
    reports: B has shares but no close
  a new listing needs its reference price:
    like: a split and a new listing do not move the index
    data: {reference_prices: "date,security,price\n2024-03-05,A,50"}
    refused: C has its first close
