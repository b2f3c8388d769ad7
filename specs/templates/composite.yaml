# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: Fixed weights over other rulebooks' indices, reset monthly
calendar: weekdays
base: {level: 1000}
include: [growth-checks]

uses:
  first: cac40
  second: sonia-compounded

parameters:
  first_weight: 60%

schedules:
  reset_day: {day: last trading day}

formulas:
  R:
    means: The day on which the weights were last reset.
    is: max(last(reset_day), base_date)
  growth:
    means: Since R. An index whose market is closed stands at its last close.
    is: first_weight * first.PX1GR / first.PX1GR[R] + (1 - first_weight) * second.SONIA_INDEX / second.SONIA_INDEX[R]
  level:
    on_base_date: base_level
    is: level[R] * growth

outputs:
  COMPOSITE: {level: level}

report:
  attribution:
    level:
      lines:
        first index: level[R] / previous(level) * first_weight * (first.PX1GR - previous(first.PX1GR)) / first.PX1GR[R]
        second index: level[R] / previous(level) * (1 - first_weight)
          * (second.SONIA_INDEX - previous(second.SONIA_INDEX)) / second.SONIA_INDEX[R]

examples:
  Paris is closed on 1 May, and London is not:
    arithmetic: 1000 x (60% x 1 + 40% x 1.001) = 1000.40. Then 1000 x (60% x 1.1 + 40% x 1.001^2) = 1060.80
    base_date: 2019-04-30
    set: {first_weight: 60%}
    data:
      members: |
        index,security,first
        CAC40,A,2019-01-02
      shares: |
        date,security,shares
        2019-01-02,A,1000
      prices: |
        date,A
        2019-04-30,100
        2019-05-02,110
      SONIA: |
        date,value
        2019-04-30,36.5
        2019-05-01,36.5
        2019-05-02,36.5
    expect: |
      2019-05-01,COMPOSITE,1000.40
      2019-05-02,COMPOSITE,1060.80
