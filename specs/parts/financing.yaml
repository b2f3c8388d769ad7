# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Interest at an overnight rate
include: [rate-checks]

parameters:
  spread: {value: 0%, means: 'A yearly margin that is added to the rate, whether interest is paid or earned.'}
  days_in_year: {value: 360, means: The number of calendar days in which a yearly rate is earned or paid in full.}

inputs:
  rate:
    means: The overnight interest rate, in percent a year.
    table: series
    column: RATE
    type: percent
    carry: 5 trading days
    doubt:
      - when: RATE != 0
        when_always: abs(RATE) < smallest_rate
        because: 'RATE is always near zero, so it looks like a fraction. It is in percent: write 3.6, not 0.036.'

formulas:
  interest:
    means: The interest on one unit since the previous trading day, at that day's rate plus the spread.
    is: (previous(rate) + spread) * days_elapsed / days_in_year
