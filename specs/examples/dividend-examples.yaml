# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Examples of the Dividend indices' clauses
# The rulebook that takes these says what stands for INDEX, UNDERLYING and LIST.

examples:
  points add up, settle and start again:
    clause: 4.1, 4.3.1, 4.3.2, 5.1
    arithmetic: The divisor is 200, so a euro per share is 1000 / 200 = 5 points. 5 + 10 = 15, + 5 = 20; then 0 + 15.
    base_date: 2014-12-15
    base_level: [UNDERLYING=1000, INDEX=5]
    data:
      members: |
        index,security,first
        LIST,A,2014-01-02
        LIST,B,2014-01-02
      shares: |
        date,security,shares
        2014-01-02,A,1000
        2014-01-02,B,1000
      prices: |
        date,A,B
        2014-12-15,100,100
        2014-12-22,100,100
      dividends: |
        ex_date,security,amount
        2014-12-16,A,2
        2014-12-19,B,1
        2014-12-22,A,3
    expect: |
      2014-12-16,INDEX,15.00,close
      2014-12-19,INDEX,20.00,settlement
      2014-12-22,INDEX,15.00,close

  the day after the last closes:
    clause: 3.1.1
    arithmetic: 5 + 2 x 5 = 15, before that day has any close.
    like: points add up, settle and start again
    to: 2014-12-16
    data:
      prices: |
        date,A,B
        2014-12-15,100,100
    expect: 2014-12-16,INDEX,15.00,close

  zero shown as 0.001:
    clause: 5.1
    arithmetic: The 0.001 is not carried. 0 + 3 x 5 = 15
    like: points add up, settle and start again
    set: {zero_shown_as: 0.001}
    data:
      prices: |
        date,A,B
        2014-12-15,100,100
        2014-12-23,100,100
      dividends: |
        ex_date,security,amount
        2014-12-23,A,3
    expect: |
      2014-12-22,INDEX,0.001
      2014-12-23,INDEX,15.00

  a dividend in dollars is corrected at its own rate:
    clause: 3.2, 4.2, 4.3.3
    arithmetic: 5 + 2.5 / 1.25 x 5 = 15. Then 15 - 1.25 / 1.25 x 5 = 10, and the earlier level stands.
    like: points add up, settle and start again
    data:
      dividends: |
        ex_date,security,amount,currency
        2014-12-16,A,2.5,USD
      reference_fx: |
        date,USD
        2014-12-15,1.25
        2014-12-16,2
      corrections: |
        date,security,ex_date,change
        2014-12-18,A,2014-12-16,-1.25
    expect: |
      2014-12-17,INDEX,15.00
      2014-12-18,INDEX,10.00

  a correction uses the divisor of its ex-date:
    clause: 3.2
    arithmetic: The divisor has since doubled, but the cancelled dividend takes back its 10 points.
    like: points add up, settle and start again
    data:
      shares: |
        date,security,shares
        2014-01-02,A,1000
        2014-01-02,B,1000
        2014-12-17,B,3000
      corrections: |
        date,security,ex_date,change,currency
        2014-12-18,A,2014-12-16,-2,EUR
    expect: 2014-12-18,INDEX,5.00

  a correction after the reset is ignored:
    clause: 3.2
    arithmetic: 0 + 3 x 5 = 15, as without it.
    like: points add up, settle and start again
    data:
      corrections: |
        date,security,ex_date,change
        2014-12-22,A,2014-12-16,-2
    expect: 2014-12-22,INDEX,15.00
    reports: is ignored

  a start on the settlement day needs no level:
    clause: 5.1
    arithmetic: 0 + 3 x 5 = 15
    like: points add up, settle and start again
    base_date: 2014-12-19
    base_level: UNDERLYING=1000
    expect: 2014-12-22,INDEX,15.00

  the Compiler adds points, and confirms a level:
    clause: 2.3, 3.2
    arithmetic: 15 + 0.25 = 15.25. The confirmed 16 is carried on, to 16 + 5 = 21.
    like: points add up, settle and start again
    data:
      decisions: |
        date,index,kind,value,reason
        2014-12-17,INDEX,points,0.25,A distribution that the rules do not cover
        2014-12-18,INDEX,close,16,Recalculated on request
    expect: |
      2014-12-17,INDEX,15.25
      2014-12-18,INDEX,16.00
      2014-12-19,INDEX,21.00
    reports: Recalculated on request
