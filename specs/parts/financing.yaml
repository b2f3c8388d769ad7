# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Interest at an overnight rate
include: [rate-checks]

parameters:
  spread: {value: 0%, means: Added to the rate.}
  days_in_year: 360

inputs:
  rate:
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
    means: Earned on one unit since the previous trading day, at that day's rate.
    is: (previous(rate) + spread) * days_elapsed / days_in_year
