# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: Fixed weights over other rulebooks' indices, reset monthly
means: >
  The index mixes two other indices in fixed proportions. The weights are reset at the close of each month's last
  weekday, and move with the two indices in between. Each counts in its own currency, without conversion.
calendar: weekdays
base: {level: 1000}
include: [growth-checks]

uses:
  first: {rulebook: cac40, means: 'The rulebook of the first index, the CAC 40 with gross dividends reinvested.'}
  second: {rulebook: sonia-compounded, means: 'The rulebook of the second index, a sterling deposit that earns SONIA.'}

parameters:
  first_weight: {value: 60%, means: The weight of the first index at each reset. The second has the rest.}

schedules:
  reset_day: {day: last trading day, means: 'The last trading day of each month, at whose close the weights are reset.'}

formulas:
  R:
    means: The day on which the weights were last reset.
    is: max(last(reset_day), base_date)
  growth:
    means: What 1 invested in the mix on day `R` has become. An index whose market is closed stands at its last close.
    is: first_weight * first.PX1GR / first.PX1GR[R] + (1 - first_weight) * second.SONIA_INDEX / second.SONIA_INDEX[R]
  level:
    means: The index level, which is that of the last reset, grown with the mix since.
    on_base_date: base_level
    is: level[R] * growth

outputs:
  COMPOSITE:
    title: Composite index
    means: The value of the mix of the two indices, with its weights reset each month.
    level: level

report:
  facts:
    First index: 'PX1GR, at {100 * first_weight}%'
    Second index: 'SONIA_INDEX, at {100 * (1 - first_weight)}%'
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
