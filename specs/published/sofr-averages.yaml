# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: The 30, 90 and 180 day averages of SOFR
means: >
  These are averages of the Secured Overnight Financing Rate (SOFR), compounded over the last 30, 90 and 180 calendar
  days, as the New York Fed calculates them. They are yearly interest rates in percent, not the value of an investment,
  and are renewed on each day with a fixing.
calendar: {dates_of: rate, means: The days with a fixing.}
base: {date: 2020-03-02}
include: [compounding, compounding-checks]

inputs:
  rate:
    means: The Secured Overnight Financing Rate, in percent a year, dated on the day from which it is earned.
    table: series
    column: SOFR
    type: percent
    ends_run: true
    doubt: [{when_always: abs(SOFR) < smallest_rate, because: 'SOFR looks like a fraction. Write 3.6, not 0.036.'}]

functions:
  sofr_average(length):
    means: The average of SOFR in percent a year, compounded over so many calendar days before today, actual/360.
    is: 100 * compounded_average(rate, length, 360)

outputs:
  SOFR30:
    title: 30-day average
    means: SOFR compounded over the last 30 calendar days, in percent a year.
    level: sofr_average(30)
    decimals: 5
  SOFR90:
    title: 90-day average
    means: SOFR compounded over the last 90 calendar days, in percent a year.
    level: sofr_average(90)
    decimals: 5
  SOFR180:
    title: 180-day average
    means: SOFR compounded over the last 180 calendar days, in percent a year.
    level: sofr_average(180)
    decimals: 5

report:
  returns: false

examples:
  a period that starts on a closed day takes the fixing before it:
    arithmetic: >
      The 30 days start on 31 January, and earn 3.6% for 10 days and 7.2% for 20.
      (1.001 x 1.004 - 1) x 360 / 30 = 6.0048%. The 90 days earn 3.6% for 70: (1.007 x 1.004 - 1) x 4 = 4.4112%.
    base_date: 2024-03-01
    data: {SOFR: "date,value\n2023-08-01,3.6\n2024-02-10,7.2\n2024-03-01,9"}
    expect: |
      2024-03-01,SOFR30,6.00480
      2024-03-01,SOFR90,4.41120
