# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: Compounded euro short-term rate
means: >
  The index shows the growth of a euro deposit that earns the euro short-term rate (ESTR), as the European Central Bank
  calculates it. Interest accrues for every calendar day, and is added to the deposit on each business day.
calendar: {exchange: XPAR, choice: From 2002 Paris trades on the days on which TARGET is open.}
base: {date: 2019-10-01, level: 100}
include: [compounded-rate, rate-limits]

inputs:
  rate:
    means: The euro short-term rate, in percent a year, dated on the day from which it is earned.
    table: series
    column: ESTR
    type: percent
    ends_run: true
    doubt:
      - when: ESTR != 0
        when_always: abs(ESTR) < smallest_rate
        because: 'ESTR is always near zero, so it looks like a fraction. It is in percent: write 3.6, not 0.036.'

outputs:
  ESTR_INDEX:
    title: Compounded ESTR index
    means: The value of a deposit that is renewed at ESTR on every business day.
    level: level
    decimals: 8

examples:
  a weekend earns three days of Friday's rate:
    arithmetic: 100 x (1 + 3.6% x 3 / 360) = 100.03
    base_date: 2024-03-01
    data: {ESTR: "date,value\n2024-03-01,3.6\n2024-03-04,9"}
    expect: 2024-03-04,ESTR_INDEX,100.03,close
