# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: Bonds with fixed coupons, weighted by market value, with coupons and redemptions reinvested at once
means: >
  The index holds bonds with fixed coupons, weighted by market value with accrued interest. A bond enters at its first
  price once it is issued, and stays until it matures. Coupons and redemptions are reinvested at once across the index.
calendar: XPAR
base: {level: 100}
include: [day-counts]
keys: [bond]

parameters:
  settlement_days:
    means: >
      The trading days from a price's date to settlement. Interest accrues up to so many trading days after the price's
      date.
    value: 0
  largest_bond_move: {value: 20%, means: A day's move of a held bond's price that is reported.}

inputs:
  clean_price:
    means: Each bond's closing price for 100 of face value, without accrued interest.
    table: bond_prices
    column: price
    type: positive number
    one_per: bond
    ends_run: true
    warn_if_unknown: terms
    doubt: [{when: price < 2 or price > 1000, because: A row of `bond_prices` does not look like a price for 100.}]
  terms:
    means: The terms of each bond, which stay the same for its whole life.
    table: bonds
    one_per: bond
    dated_by: nothing
    columns:
      coupon: {type: percent, means: 'The yearly coupon, in percent of face value.'}
      frequency: {type: number, means: The number of coupons in a year.}
      day_count: {type: [30/360, 30E/360, actual/actual, act/act], means: The convention by which interest accrues.}
      issue_date: {type: date, means: The day from which the bond exists and earns interest.}
      maturity: {type: date, means: The day on which it pays its last coupon and is repaid at face value.}
      amount: {type: positive number, means: 'The face value outstanding, in one unit for all bonds.'}
    refuse:
      - {when: 'not frequency in (1, 2, 3, 4, 6, 12)', because: 'A year has 1, 2, 3, 4, 6 or 12 coupons.'}
      - {when: coupon < 0% or coupon > 50%, because: A coupon lies between 0 and 50 percent.}
      - {when: maturity <= issue_date, because: A bond matures after it is issued.}
    doubt:
      - when: coupon > 0%
        when_always: coupon < 0.2%
        because: Every coupon in `bonds` looks like a fraction. Write 3.6, not 0.036.

formulas:
  settlement_date:
    means: The day on which a trade of today settles, and up to which interest has accrued.
    is: today + settlement_days trading days
  coupons_left:
    means: How many coupons a bond has still to pay after the settlement date.
    is: coupons_after(settlement_date, terms.maturity, terms.frequency)
  period_start:
    means: The last regular coupon date on or before the settlement date. For a new bond it may precede the issue.
    is: coupon_date(coupons_left, terms.maturity, terms.frequency)
  period_end:
    means: The first coupon date after the settlement date.
    is: coupon_date(coupons_left - 1, terms.maturity, terms.frequency)
  is_redeemed:
    means: Whether the bond has matured by the settlement date.
    is: coupons_left = 0

  next_coupon:
    means: The amount of the coming coupon, for 100 of face value.
    choice: A first coupon is a short one, from the issue to the next regular date. There are no days ex coupon.
    is: if terms.issue_date > period_start then interest_until(period_end) else 100 * terms.coupon / terms.frequency
  dirty_price:
    means: The price with accrued interest, for 100 of face value. It is 0 once the bond is redeemed.
    is: if is_redeemed then 0 else clean_price + interest_until(settlement_date)
  cash:
    means: What a bond held since the previous close pays today in coupon and redemption, for 100 of face value.
    is: (if coupons_left < previous(coupons_left) then previous(next_coupon) else 0) + (if is_redeemed then 100 else 0)

  is_outstanding:
    means: Whether the bond has been issued, and has not matured, by the settlement date.
    is: terms and terms.issue_date <= settlement_date and not is_redeemed
  is_held:
    means: >
      Whether the index holds the bond after today's close. A bond is bought at its first price once it is issued, and
      held until it matures.
    is: is_outstanding and clean_price is known
  market_value:
    means: >
      The worth of the bonds held after today's close, with accrued interest, in hundredths of the unit of their
      amounts.
    is: sum(terms.amount * dirty_price where is_held)
  level:
    means: The index level. It earns the day's return of the bonds held since the previous close, with what they pay.
    on_base_date: base_level
    is: previous(level) * sum(terms.amount * (dirty_price + cash) where previous(is_held)) / previous(market_value)

functions:
  interest_until(date):
    means: The interest accrued up to that date on 100 of face value, since the last coupon or the issue.
    is: 100 * terms.coupon * year_fraction(max(period_start, terms.issue_date), date, terms.day_count,
      terms.frequency * calendar_days(period_start, period_end))

outputs:
  BONDS:
    title: Bond total return index
    means: The return of the bonds from prices and interest, with all payments reinvested.
    level: level
    decimals: 4

report:
  weights: if is_held then terms.amount * dirty_price / market_value else 0
  attribution:
    level:
      contribution: if previous(is_held)
        then terms.amount * (dirty_price + cash - previous(dirty_price)) / previous(market_value) else 0

checks:
  no bond is held:
    when: today > base_date and not previous(any(is_held))
    stop: No bond was outstanding and priced on {previous(today)}. Check `bonds` and `bond_prices`, or stop with --to.

  bond without a price:
    for_each: bond
    when: is_outstanding and not is_held and (today = base_date or not previous(is_outstanding))
    warn: '{bond} is outstanding, but has no price in `bond_prices`. It is left out until it has one.'

  jump of a bond:
    for_each: bond
    when: today > base_date and is_held and ((abs(change(clean_price)) > largest_bond_move) otherwise false)
    warn: The price of {bond} moves from {previous(clean_price)} to {clean_price}. Check both in `bond_prices`.

examples:
  a coupon on a Saturday, by actual/actual:
    arithmetic: >
      Accrued goes from 3.65 x 364 / 365 = 3.64 to 3.65 x 2 / 365 = 0.02.
      100 x (96.36 + 0.02 + 3.65) / (96.36 + 3.64) = 100.03
    base_date: 2022-10-14
    data:
      bonds: |
        bond,coupon,frequency,day_count,issue_date,maturity,amount
        OAT,3.65,1,actual/actual,2020-10-15,2030-10-15,1000
      bond_prices: "date,OAT\n2022-10-14,96.36\n2022-10-17,96.36"
    expect: 2022-10-17,BONDS,100.0300
  one bond matures as another is issued, by 30/360:
    arithmetic: >
      OLD has accrued 3.6 x 179 / 360 = 1.79, and pays 101.8: 100 x 101.8 / (99.99 + 1.79) = 100.01965. NEW then earns
      7.2 / 360 = 0.02 in a day: 100.01965 x 1.0002 = 100.03965
    base_date: 2024-03-12
    data:
      bonds: |
        bond,coupon,frequency,day_count,issue_date,maturity,amount
        OLD,3.6,2,30/360,2014-03-13,2024-03-13,500
        NEW,7.2,2,30/360,2024-03-13,2034-06-15,800
      bond_prices: "date,OLD,NEW\n2024-03-12,99.99,\n2024-03-13,,100\n2024-03-14,,100"
    values:
      2024-03-13: {level: 100.01965}
      2024-03-14: {level: 100.03965, 'next_coupon["NEW"]': 1.8400}
  a new bond has no price:
    like: one bond matures as another is issued, by 30/360
    data: {bond_prices: "date,OLD,NEW\n2024-03-12,99.99,\n2024-03-14,,100"}
    refused: No bond was outstanding and priced on 2024-03-13
