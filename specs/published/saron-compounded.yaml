# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: Compounded Swiss average rate overnight
means: >
  The index shows the growth of a Swiss franc deposit that earns the Swiss Average Rate Overnight (SARON), as SIX
  calculates it. Interest accrues for every calendar day, and is added on each day with a fixing. Each level is rounded
  before the next is calculated from it.
calendar: {dates_of: rate}
base: {date: 1999-06-30, level: 10_000}
include: [compounded-rate, rate-limits]

parameters:
  carried_decimals: 6

inputs:
  rate:
    means: The Swiss Average Rate Overnight, in percent a year, dated on the day from which it is earned.
    table: series
    column: SARON
    type: percent
    ends_run: true
    doubt:
      - when: SARON != 0
        when_always: abs(SARON) < smallest_rate
        because: 'SARON is always near zero, so it looks like a fraction. It is in percent: write 3.6, not 0.036.'

outputs:
  SARON_INDEX:
    title: Compounded SARON index
    means: The value of a deposit that is renewed at SARON on every day with a fixing.
    level: level
    decimals: 6

examples:
  the rounded level is carried:
    arithmetic: 10,000 x (1 + 1% / 360) = 10,000.2777777..., carried as 10,000.277778
    base_date: 2024-03-04
    data: {SARON: "date,value\n2024-03-04,1\n2024-03-05,1"}
    values: {2024-03-05: {level: 10000.277778000}}
