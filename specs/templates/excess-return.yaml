# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: A series' return above an overnight rate
means: >
  The index follows the daily return of an underlying series, less interest at an overnight rate and any spread. It
  shows what a holding of the underlying earns when it is paid for with borrowed money.
include: [underlying, financing, growth-checks]

formulas:
  growth:
    means: What the previous level is multiplied by, for the underlying's return today less interest.
    is: 1 + change(underlying) - interest
  level:
    means: The index level, which compounds the daily returns above the interest.
    on_base_date: base_level
    is: previous(level) * growth

outputs:
  EXCESS:
    title: Excess return index
    means: The underlying's performance above the cost of financing it overnight.
    level: level

report:
  attribution:
    level:
      lines: {underlying series: change(underlying), interest: -interest}

examples:
  a weekend costs three days of Friday's rate:
    arithmetic: 1000 x (1 + 1% - 3.6% x 3 / 360) = 1009.70
    base_date: 2024-03-01
    data:
      series: |
        date,UNDERLYING,RATE
        2024-03-01,100,3.6
        2024-03-04,101,9
    expect: 2024-03-04,EXCESS,1009.70
