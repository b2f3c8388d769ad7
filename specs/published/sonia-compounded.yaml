# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: Compounded sterling overnight index average
means: >
  The index shows the growth of a sterling deposit that earns the Sterling Overnight Index Average (SONIA), as the Bank
  of England calculates it. Interest accrues for every calendar day, and is added to the deposit on each day with a
  fixing.
calendar: {dates_of: rate}
base: {date: 2018-04-23, level: 100}
include: [compounded-rate, rate-limits]

parameters:
  days_in_year: 365

inputs:
  rate:
    means: The Sterling Overnight Index Average, in percent a year, dated on the day from which it is earned.
    table: series
    column: SONIA
    type: percent
    ends_run: true
    doubt:
      - when: SONIA != 0
        when_always: abs(SONIA) < smallest_rate
        because: 'SONIA is always near zero, so it looks like a fraction. It is in percent: write 3.6, not 0.036.'

outputs:
  SONIA_INDEX:
    title: Compounded SONIA index
    means: The value of a deposit that is renewed at SONIA on every day with a fixing.
    level: level
    decimals: 8

examples:
  a day without a rate is no trading day:
    arithmetic: 100 x (1 + 3.65% x 2 / 365) = 100.02
    base_date: 2024-03-04
    data: {SONIA: "date,value\n2024-03-04,3.65\n2024-03-06,9"}
    expect: 2024-03-06,SONIA_INDEX,100.02,close
