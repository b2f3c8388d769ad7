# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: Weighted by size, with a cap on each security and on each sector
means: >
  The index holds all eligible shares, weighted by free float market value. At each quarterly review, every security is
  held to a cap, as is every sector if a sector cap is set, and the excess goes to the others. Between reviews the
  weights move with prices.
include: [quarterly-basket, stated-shares, capping]

formulas:
  selected:
    means: Whether the security is in the new basket, as every eligible one is.
    is: eligible
  score:
    means: What a security's weight is proportional to before the caps, which is its free float market value.
    is: size

outputs:
  CAPPED:
    title: Price
    means: The capped basket, without its ordinary dividends.
    level: level
  CAPPED_NR:
    title: Net return
    means: The capped basket, with dividends reinvested after withholding tax.
    level: net_return
  CAPPED_GR:
    title: Gross return
    means: The capped basket, with dividends reinvested before tax.
    level: gross_return

examples:
  capping one lifts another over the cap:
    arithmetic: From 55, 30, 10 and 5, capping A lifts B to 65 x 30 / 45 = 43.3. With both at 35, C and D share 30.
    base_date: 2014-03-10
    set: {cap: 35%, sector_cap: missing}
    data:
      prices: |
        date,A,B,C,D
        2014-03-10,55,30,10,5
      shares: |
        date,security,shares
        2014-03-10,A,1
        2014-03-10,B,1
        2014-03-10,C,1
        2014-03-10,D,1
    values:
      2014-03-10:
        index_weight["B"]: 35.00%
        index_weight["C"]: 20.00%
        index_weight["D"]: 10.00%
  a cap on sectors too:
    arithmetic: A and B share 55, where 55 x 55 / 85 = 35.6 is capped at 35 and leaves B 20. C and D share 45.
    like: capping one lifts another over the cap
    set: {sector_cap: 55%}
    data:
      securities: |
        security,sector
        A,banks
        B,banks
        C,mines
        D,shops
    values:
      2014-03-10:
        index_weight["A"]: 35.00%
        index_weight["B"]: 20.00%
        index_weight["C"]: 30.00%
  too few securities for the cap:
    like: capping one lifts another over the cap
    set: {cap: 20%}
    refused: room for only 80%
