# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: A series less a yearly deduction, in percent or in points
means: >
  The index follows the daily return of an underlying series, less a yearly deduction. The deduction is a percentage of
  the level, a number of index points, or both, and accrues on every calendar day.
include: [underlying]

parameters:
  yearly_percent: {value: 5%, means: Deducted each year as a part of the level. Set it to 0% to deduct points only.}
  yearly_points: {value: 0, means: Deducted each year in index points.}
  days_in_year: {value: 365, means: The number of calendar days over which a year's deduction is spread.}

formulas:
  years:
    means: The time since the previous trading day, as a part of a year.
    is: days_elapsed / days_in_year
  level:
    means: The index level. It moves with the underlying, less the deductions since the previous trading day.
    on_base_date: base_level
    is: previous(level) * (underlying / previous(underlying) - yearly_percent * years) - yearly_points * years

checks:
  everything is deducted:
    when: level <= 0
    stop: The deductions take the level to zero or below.

outputs:
  DECREMENT:
    title: Decrement index
    means: The underlying's performance after the yearly deduction.
    level: level

report:
  facts: {Yearly deduction: '{100 * yearly_percent}% and {yearly_points} points'}
  attribution:
    level:
      lines:
        underlying series: change(underlying)
        yearly deduction: -(yearly_percent + yearly_points / previous(level)) * years

examples:
  percent over a weekend:
    arithmetic: 1000 x (1.01 - 3.65% x 3 / 365) = 1009.70
    base_date: 2024-03-01
    set: {yearly_percent: 3.65%, yearly_points: 0}
    data:
      UNDERLYING: |
        date,value
        2024-03-01,100
        2024-03-04,101
    expect: 2024-03-04,DECREMENT,1009.70
  points over a weekend:
    arithmetic: 1000 x 1.01 - 73 x 3 / 365 = 1009.40
    like: percent over a weekend
    set: {yearly_percent: 0%, yearly_points: 73}
    expect: 2024-03-04,DECREMENT,1009.40
