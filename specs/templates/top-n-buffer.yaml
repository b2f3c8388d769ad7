# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: The largest members, with a buffer that favours current constituents
means: >
  The index holds a fixed number of the largest eligible shares, weighted by free float market value. It is reviewed
  each quarter. Near the last place, a current constituent goes before a newcomer, which keeps turnover down.
include: [quarterly-basket, stated-shares]

parameters:
  places: {value: 20, means: The number of constituents.}
  buffer: {value: 5, means: Within this many places of the last one a constituent goes before a newcomer.}

formulas:
  place:
    means: The rank of an eligible security by free float market value, with 1 for the largest.
    is: rank(size where eligible)
  priority:
    means: >
      The order in which places are filled, highest first. It is 2 for those ranked above the buffer, 1 for constituents
      within it, and 0 for the rest.
    is: if place <= places - buffer then 2 else if constituent and place <= places + buffer then 1 else 0
  selected:
    means: Whether the security is in the new basket. The places go by priority, and then by size.
    is: eligible and rank(priority, size where eligible) <= places
  score:
    means: What a selected security's weight is proportional to, which is its free float market value.
    is: size

outputs:
  TOP:
    title: Price
    means: The basket of the largest shares, without its ordinary dividends.
    level: level
  TOP_NR:
    title: Net return
    means: The basket of the largest shares, with dividends reinvested after withholding tax.
    level: net_return
  TOP_GR:
    title: Gross return
    means: The basket of the largest shares, with dividends reinvested before tax.
    level: gross_return

report:
  facts: {Selection: 'the largest {places}, with a buffer of {buffer} places'}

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
