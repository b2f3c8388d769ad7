# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Warnings about an interest rate that is possible, but probably wrong
include: [rate-limits]

needs:
  rate: The rate of each day.

checks:
  large rate:
    about: rate
    when: (abs(rate) > largest_rate) otherwise false
    warn: The interest rate is {100 * rate}%. If that is in basis points, divide the series by 100.

  jump of a rate:
    about: rate
    when: (abs(rate - previous(rate)) > largest_rate_move) otherwise false
    warn: The interest rate moves from {100 * previous(rate)}% to {100 * rate}%. Check that both are in percent.
