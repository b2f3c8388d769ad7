# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: Every member at the same weight
means: >
  The index holds all eligible shares, and gives each the same weight at every quarterly review. Between reviews the
  weights move with prices.
include: [quarterly-basket]

formulas:
  selected:
    means: Whether the security is in the new basket, as every eligible one is.
    is: eligible
  score:
    means: What a security's weight is proportional to. It is the same for all.
    is: 1

outputs:
  EQUAL:
    title: Price
    means: The equally weighted basket, without its ordinary dividends.
    level: level
  EQUAL_NR:
    title: Net return
    means: The equally weighted basket, with dividends reinvested after withholding tax.
    level: net_return
  EQUAL_GR:
    title: Gross return
    means: The equally weighted basket, with dividends reinvested before tax.
    level: gross_return

examples:
  the weights are equal again after the review:
    arithmetic: 1000 x (1.25 + 1) / 2 = 1125. Then 1125 x (1 + 1.2) / 2 = 1237.50
    base_date: 2014-03-17
    set: {fixing_days: 0}
    data:
      prices: |
        date,A,B
        2014-03-17,100,10
        2014-03-21,125,10
        2014-03-24,125,12
    expect: 2014-03-24,EQUAL,1237.50
  the Compiler confirms a close:
    arithmetic: Only that day's EQUAL is replaced.
    like: the weights are equal again after the review
    data:
      decisions: |
        date,index,kind,value,reason
        2014-03-21,EQUAL,close,1120,The closing auction failed
    expect: |
      2014-03-21,EQUAL,1120.00
      2014-03-21,EQUAL_GR,1125.00
      2014-03-24,EQUAL,1237.50
  weights fixed two days earlier:
    arithmetic: At Wednesday's prices the shares are as before. 1000 x (1.25 + 1.2) / 2 = 1225
    like: the weights are equal again after the review
    set: {fixing_days: 2}
    expect: 2014-03-24,EQUAL,1225.00
  a spin-off between the fixing and the review:
    arithmetic: A's half becomes 30% A and 20% N, and N then gains a tenth. 1000 x (1 + 20% x 10%) = 1020
    base_date: 2014-03-18
    set: {fixing_days: 2}
    data:
      prices: |
        date,A,B,N
        2014-03-18,100,100,
        2014-03-20,60,100,40
        2014-03-24,60,100,44
      actions: |
        date,security,type,ratio,price,other
        2014-03-20,A,spinoff,1,40,N
    expect: 2014-03-24,EQUAL,1020.00
  weights cannot be fixed before the previous review:
    arithmetic: 63 trading days before the review of 20 June is 20 March, and that of 21 March is still to come.
    like: the weights are equal again after the review
    set: {fixing_days: 63}
    refused: The weights of the review of 2014-06-20 would be fixed today
