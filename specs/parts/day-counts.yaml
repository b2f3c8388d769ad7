# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Functions for day counts and the dates of coupons
# A `frequency` is the number of coupons in a year: 1, 2, 3, 4, 6 or 12.

functions:
  months_between(start, end):
    means: The number of months from one date's month to the other's, whatever the days.
    is: 12 * (year(end) - year(start)) + month(end) - month(start)

  days_30_360(start, end):
    means: >
      The days between two dates in months of 30 days, on the bond basis. A 31st counts as the 30th, but at the end only
      if the start is a 30th or 31st too.
    is: 30 * months_between(start, end) + (if day(start) >= 30 then min(day(end), 30) else day(end))
      - min(day(start), 30)

  days_30e_360(start, end):
    means: The days between two dates in months of 30 days, on the Eurobond basis. Every 31st counts as the 30th.
    is: 30 * months_between(start, end) + min(day(end), 30) - min(day(start), 30)

  year_fraction(start, end, day_count, days_in_year):
    means: >
      The time between two dates in years, by that day count. For actual/actual, a year has the days of the coupon
      period times the frequency. It is missing for a day count that is not listed.
    is: if day_count = "30/360" then days_30_360(start, end) / 360
      else if day_count = "30E/360" then days_30e_360(start, end) / 360
      else if day_count in ("actual/360", "act/360") then calendar_days(start, end) / 360
      else if day_count in ("actual/365", "act/365") then calendar_days(start, end) / 365
      else if day_count in ("actual/actual", "act/act") then calendar_days(start, end) / days_in_year
      else missing

  coupon_date(periods, maturity, frequency):
    means: The coupon date that lies so many periods before maturity, whether the market is open or closed.
    choice: If the bond matures on a month's last day, every coupon falls on one.
    is: if maturity = end_of_month(maturity) then end_of_month(maturity - (periods * 12 / frequency) months)
      else maturity - (periods * 12 / frequency) months

  whole_periods(date, maturity, frequency):
    means: The number of whole coupon periods from a date's month to that of maturity.
    is: floor(months_between(date, maturity) * frequency / 12)

  coupons_after(date, maturity, frequency):
    means: How many coupons are still to be paid after a date. One of that very date is not counted.
    is: if date >= maturity then 0
      else whole_periods(date, maturity, frequency)
      + (if coupon_date(whole_periods(date, maturity, frequency), maturity, frequency) > date then 1 else 0)
