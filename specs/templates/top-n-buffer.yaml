# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: The largest members, with a buffer that favours current constituents
include: [quarterly-basket, stated-shares]

parameters:
  places: {value: 20, means: The number of constituents.}
  buffer: {value: 5, means: Within this many places of the last one a constituent goes before a newcomer.}

formulas:
  place: rank(size where eligible)
  priority: if place <= places - buffer then 2 else if constituent and place <= places + buffer then 1 else 0
  selected: eligible and rank(priority, size where eligible) <= places
  score: size

outputs:
  TOP: {level: level}
  TOP_NR: {level: net_return}
  TOP_GR: {level: gross_return}

examples:
  a constituent in the buffer stays:
    arithmetic: C passes B, but B is third, within 2 + 1. So Monday is 1000 x (30 + 22) / (30 + 20) = 1040
    base_date: 2014-03-17
    set: {places: 2, buffer: 1}
    data:
      prices: |
        date,A,B,C
        2014-03-17,30,20,19
        2014-03-21,30,20,25
        2014-03-24,30,22,25
      shares: |
        date,security,shares
        2014-03-17,A,1
        2014-03-17,B,1
        2014-03-17,C,1
    expect: 2014-03-24,TOP,1040.00
  without a buffer it is replaced:
    arithmetic: A and C stand still on Monday.
    like: a constituent in the buffer stays
    set: {buffer: 0}
    expect: 2014-03-24,TOP,1000.00
