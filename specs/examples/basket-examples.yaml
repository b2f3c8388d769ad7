# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Examples of the basket's clauses, which hold for every index that starts with two equal holdings
# The rulebook that takes these says what stands for INDEX and LIST. "PW" clauses are Performance Weighted's.

examples:
  two shares:
    clause: PW 4.1, 7
    arithmetic: 1000 x (110 + 100) / (100 + 100) = 1050
    base_date: 2014-03-10
    base_level: 1000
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
        2014-03-10,100,100
        2014-03-11,110,100
    expect: |
      2014-03-10,INDEX,1000.00,close
      2014-03-11,INDEX,1050.00,close

  a share without a close keeps its price:
    clause: PW 6.2.3
    arithmetic: 1000 x (110 + 120) / 200 = 1150
    like: two shares
    data:
      prices: |
        date,A,B
        2014-03-10,100,100
        2014-03-11,110,100
        2014-03-12,,120
    expect: 2014-03-12,INDEX,1150.00

  a share in dollars:
    clause: PW 4.2
    arithmetic: 125 dollars were 100 euros and are now 125. 1000 x (125 + 100) / 200 = 1125
    like: two shares
    data:
      securities: |
        security,currency
        A,USD
      prices: |
        date,A,B
        2014-03-10,125,100
        2014-03-11,125,100
      fx: |
        date,USD
        2014-03-10,1.25
        2014-03-11,1.00
    expect: 2014-03-11,INDEX,1125.00

  a share that comes to be quoted in dollars:
    clause: PW 4.2
    arithmetic: A has no new close, and its 100 euros become 125 dollars. 1000 x (125 / 1.25 + 110) / 200 = 1050
    like: two shares
    data:
      securities: |
        security,currency,valid_from
        A,EUR,
        A,USD,2014-03-11
      prices: |
        date,A,B
        2014-03-10,100,100
        2014-03-11,,110
      fx: |
        date,USD
        2014-03-10,1.25
        2014-03-11,1.25
    expect: 2014-03-11,INDEX,1050.00

  a new ticker:
    arithmetic: A is called Z from the 11th, and stays in the index. 1000 x (110 + 100) / 200 = 1050
    like: two shares
    data:
      actions: |
        date,security,type,other
        2014-03-11,A,rename,Z
      prices: |
        date,A,Z,B
        2014-03-10,100,,100
        2014-03-11,,110,100
    expect: 2014-03-11,INDEX,1050.00

  a share in pence:
    clause: PW 4.2
    arithmetic: 8000 pence were 100 euros and are now 125. 1000 x (125 + 100) / 200 = 1125
    like: two shares
    data:
      securities: |
        security,currency
        A,GBp
      prices: |
        date,A,B
        2014-03-10,8000,100
        2014-03-11,8000,100
      fx: |
        date,GBP
        2014-03-10,0.80
        2014-03-11,0.64
    expect: 2014-03-11,INDEX,1125.00

  a share in cents of the rand:
    clause: PW 4.2
    arithmetic: 200,000 cents were 100 euros and are now 125. 1000 x (125 + 100) / 200 = 1125
    like: two shares
    data:
      securities: |
        security,currency
        A,ZAc
        B,EUR
      prices: |
        date,A,B
        2014-03-10,200000,100
        2014-03-11,200000,100
      fx: |
        date,ZAR
        2014-03-10,20
        2014-03-11,16
    expect: 2014-03-11,INDEX,1125.00

  pence in an index in pounds need no rate:
    clause: PW 4.2, 4.3.4
    arithmetic: 1000 x (110 + 100) / 200 = 1050, and the dividend of 400 pence is 1000 x 4 / 200 = 20 points.
    like: two shares
    set: {index_currency: GBP}
    data:
      securities: |
        security,currency,country
        A,GBp,GB
        B,GBP,GB
      prices: |
        date,A,B
        2014-03-10,10000,100
        2014-03-11,11000,100
      dividends: |
        ex_date,security,amount
        2014-03-11,A,400
      withholding: |
        country,percent
        GB,0
    values:
      2014-03-11: {level: 1050.00, gross_points: 20.00}

  a dividend, gross and net:
    clause: PW 4.3.1, 4.3.2, 4.3.3, 7
    arithmetic: The level is 1000 x 196 / 200 = 980. XD is 1000 x 4 / 200 = 20 points, or 15 after a tax of 25%.
    like: two shares
    data:
      prices: |
        date,A,B
        2014-03-10,100,100
        2014-03-11,96,100
      dividends: |
        ex_date,security,amount
        2014-03-11,A,4
      securities: |
        security,country
        A,DE
      withholding: |
        country,percent
        DE,25
        FR,30
    values:
      2014-03-11: {level: 980.00, gross_return: 1000.00, net_return: 995.00}

  a dividend of zero needs no tax and no rate:
    clause: PW 4.3.2, 4.3.4
    arithmetic: 1000 x (110 + 100) / 200 = 1050 in every version.
    like: two shares
    data:
      dividends: |
        ex_date,security,amount,currency
        2014-03-11,A,0,
        2014-03-11,B,0,USD
    values:
      2014-03-11: {gross_return: 1050.00, net_return: 1050.00}

  dividends in dollars:
    clause: PW 4.3.4
    arithmetic: A's 5 dollars are 4 euros at the cum-day's rate, and B offers 3 euros. 1000 x 7 / 200 = 35
    like: a dividend, gross and net
    data:
      dividends: |
        ex_date,security,amount,currency,euro_amount
        2014-03-11,A,5,USD,
        2014-03-11,B,5,USD,3
      securities: |
        security,country
        A,DE
        B,DE
      reference_fx: |
        date,USD
        2014-03-10,1.25
        2014-03-11,2
    values:
      2014-03-11: {gross_points: 35.00}

  a split and a bonus issue:
    clause: PW 6.7
    arithmetic: 1000 x (2 x 55 + 1.25 x 80) / 200 = 1050
    like: two shares
    data:
      prices: |
        date,A,B
        2014-03-10,100,100
        2014-03-11,55,80
      actions: |
        date,security,type,ratio
        2014-03-11,A,split,2
        2014-03-11,B,bonus,1.25
    expect: 2014-03-11,INDEX,1050.00

  a special dividend:
    clause: PW 6.5.2
    arithmetic: A opens at 80. 1000 x (88 + 100) / (80 + 100) = 1044.44, and nothing is reinvested.
    like: two shares
    data:
      prices: |
        date,A,B
        2014-03-10,100,100
        2014-03-11,88,100
      actions: |
        date,security,type,amount
        2014-03-11,A,special_dividend,20
    values:
      2014-03-11: {level: 1044.44, gross_return: 1044.44}

  rights with and without value:
    clause: PW 6.6
    arithmetic: A's right is worth (100 - 50) x 0.25 / 1.25 = 10, and B's nothing. 1000 x (99 + 100) / 190 = 1047.37
    like: two shares
    data:
      prices: |
        date,A,B
        2014-03-10,100,100
        2014-03-11,99,100
      actions: |
        date,security,type,ratio,price
        2014-03-11,A,rights,0.25,50
        2014-03-11,B,rights,0.25,120
    expect: 2014-03-11,INDEX,1047.37

  a right to bonds, at a stated value:
    clause: PW 6.6
    arithmetic: 1000 x (99 + 100) / (90 + 100) = 1047.37
    like: rights with and without value
    data:
      actions: |
        date,security,type,amount
        2014-03-11,A,rights,10
    expect: 2014-03-11,INDEX,1047.37

  several actions on one day:
    clause: PW 6.5.2, 6.6, 6.7
    arithmetic: 100 / 2 = 50, less 5 is 45, less (45 - 20) x 0.25 / 1.25 is 40. 1000 x (2 x 44 + 100) / 180 = 1044.44
    like: two shares
    data:
      prices: |
        date,A,B
        2014-03-10,100,100
        2014-03-11,44,100
      actions: |
        date,security,type,ratio,amount,price
        2014-03-11,A,rights,0.25,,20
        2014-03-11,A,special_dividend,,5,
        2014-03-11,A,split,2,,
    expect: 2014-03-11,INDEX,1044.44
    reports: The special dividend of A is taken per new share

  a spun-off line leaves after its first day:
    clause: PW 6.3
    arithmetic: 1000 x (80 + 0.5 x 50 + 100) / 200 = 1025. Without C, 1025 x (98 + 100) / 180 = 1127.50
    like: two shares
    data:
      prices: |
        date,A,B,C
        2014-03-10,100,100,
        2014-03-11,80,100,50
        2014-03-12,98,100,40
      actions: |
        date,security,type,ratio,price,other
        2014-03-11,A,spinoff,0.5,40,C
    expect: |
      2014-03-11,INDEX,1025.00
      2014-03-12,INDEX,1127.50

  a member's shares are handed out:
    clause: PW 6.3
    arithmetic: A hands out 0.2 B and falls by 20. 1000 x (80 + 1.2 x 110) / 200 = 1060
    like: two shares
    data:
      prices: |
        date,A,B
        2014-03-10,100,100
        2014-03-11,80,110
      actions: |
        date,security,type,ratio,other
        2014-03-11,A,spinoff,0.2,B
    expect: 2014-03-11,INDEX,1060.00

  a company is split up into two members:
    clause: PW 6.3
    arithmetic: A becomes C at 60 and D at 40. 1000 x (66 + 40 + 100) / 200 = 1030
    like: two shares
    data:
      members: |
        index,security,first,last
        LIST,A,2014-01-02,2014-03-11
        LIST,B,2014-01-02,
        LIST,C,2014-03-12,
        LIST,D,2014-03-12,
      prices: |
        date,A,B,C,D
        2014-03-10,100,100,,
        2014-03-12,,100,66,40
      actions: |
        date,security,type,ratio,price,other
        2014-03-12,A,spinoff,1,60,C
        2014-03-12,A,spinoff,1,40,D
    expect: 2014-03-12,INDEX,1030.00

  a cash takeover:
    clause: PW 6.1, 6.2, 6.2.1
    arithmetic: A leaves at 100, and the divisor keeps the level. 1000 x 110 / 100 = 1100
    like: two shares
    data:
      members: |
        index,security,first,last
        LIST,A,2014-01-02,2014-03-11
        LIST,B,2014-01-02,
      prices: |
        date,A,B
        2014-03-10,100,100
        2014-03-12,,110
      actions: |
        date,security,type
        2014-03-12,A,merger
    expect: 2014-03-12,INDEX,1100.00

  a merger into a new company:
    clause: PW 6.2.1
    arithmetic: A becomes two N at 50. 1000 x (2 x 55 + 100) / 200 = 1050
    like: two shares
    data:
      members: |
        index,security,first,last
        LIST,A,2014-01-02,2014-03-11
        LIST,B,2014-01-02,
        LIST,N,2014-03-12,
      shares: |
        date,security,shares
        2014-01-02,A,1000
        2014-01-02,B,1000
        2014-03-12,N,2000
      prices: |
        date,A,B,N
        2014-03-10,100,100,
        2014-03-12,,100,55
      actions: |
        date,security,type,ratio,other
        2014-03-12,A,merger,2,N
    expect: 2014-03-12,INDEX,1050.00

  a delisting at zero:
    clause: PW 6.2.2
    arithmetic: 1000 x (0 + 100) / 200 = 500. Then 500 x 110 / 100 = 550
    like: two shares
    data:
      members: |
        index,security,first,last
        LIST,A,2014-01-02,2014-03-11
        LIST,B,2014-01-02,
      prices: |
        date,A,B
        2014-03-10,100,100
        2014-03-11,90,100
        2014-03-12,,110
      actions: |
        date,security,type,price
        2014-03-11,A,delisting,0
    expect: |
      2014-03-11,INDEX,500.00
      2014-03-12,INDEX,550.00

  the Compiler replaces a price:
    clause: PW 3.2
    arithmetic: 1000 x (120 + 100) / 200 = 1100
    like: two shares
    data:
      decisions: |
        date,index,kind,security,value,reason
        2014-03-11,INDEX,price,A,120,The closing auction was cancelled
    expect: 2014-03-11,INDEX,1100.00
    reports: The closing auction was cancelled

  the Compiler removes a security:
    clause: PW 2.4, 6.2.2
    arithmetic: 1000 x (80 + 100) / 200 = 900. Without A, 900 x 110 / 100 = 990
    like: two shares
    data:
      prices: |
        date,A,B
        2014-03-10,100,100
        2014-03-11,110,100
        2014-03-12,100,110
      decisions: |
        date,index,kind,security,value,reason
        2014-03-11,INDEX,remove,A,80,Trading is restricted
    expect: |
      2014-03-11,INDEX,900.00
      2014-03-12,INDEX,990.00

  the Compiler takes a removal back:
    clause: PW 2.4
    arithmetic: A never leaves. 1000 x (100 + 110) / 200 = 1050
    like: the Compiler removes a security
    data:
      decisions: |
        date,index,kind,security,reason
        2014-03-11,INDEX,remove,A,Trading is restricted
        2014-03-12,INDEX,reinstate,A,The restriction is lifted
    expect: 2014-03-12,INDEX,1050.00

  the Compiler settles a case that is not covered:
    clause: PW 2.4
    arithmetic: Without B, 1000 x 110 / 100 = 1100
    like: two shares
    data:
      decisions: |
        date,index,kind,security,value,reason
        2014-03-11,INDEX,shares,B,0,Its shares were converted to bonds
    expect: 2014-03-11,INDEX,1100.00

  the Compiler confirms a close:
    clause: PW 3.2
    arithmetic: Only that day's published level changes. The next is 1000 x (110 + 120) / 200 = 1150
    like: a share without a close keeps its price
    data:
      decisions: |
        date,index,kind,value,reason
        2014-03-11,INDEX,close,1049.5,The feed failed before the close
    expect: |
      2014-03-11,INDEX,1049.50
      2014-03-12,INDEX,1150.00

  an estimated price stands without a trade:
    clause: PW 3.1.1
    arithmetic: 1000 x (120 + 100) / 200 = 1100
    like: two shares
    data:
      prices: |
        date,A,B
        2014-03-10,100,100
        2014-03-11,,100
      decisions: |
        date,index,kind,security,value,reason
        2014-03-11,INDEX,estimated_price,A,120,A buyout at 120
    expect: 2014-03-11,INDEX,1100.00

  a new listing enters at its estimated price:
    clause: PW 3.1.1
    arithmetic: 1000 x (2 x 55 + 100) / (2 x 45 + 100) = 1105.26
    like: a merger into a new company
    data:
      decisions: |
        date,index,kind,security,value,reason
        2014-03-12,INDEX,estimated_price,N,45,The offer price
    expect: 2014-03-12,INDEX,1105.26

  trades, estimates and exchange rates during the day:
    clause: PW 3.1.1, 3.1.2, 3.1.3, 4.2
    arithmetic: 1000 x (150 / 1.25 + 90) / 200 = 1050, then 1000 x (150 / 1.00 + 90) / 200 = 1200
    like: a share in dollars
    data:
      decisions: |
        date,index,kind,security,value,reason
        2014-03-11,INDEX,estimated_price,B,90,A swap offer
    ticks: |
      time,security,price
      2014-03-11T09:00:00,A,150
      2014-03-11T09:00:30,USD,1.00
    expect: |
      09:00:00,INDEX,1050.00
      09:00:30,INDEX,1200.00
      close,INDEX,1200.00

  the last level published is the close:
    clause: PW 3.1.3
    arithmetic: 1000 x (150 / 1.20 + 100) / 200 = 1125, whatever closes and rates the data has for that day.
    like: a share in dollars
    ticks: |
      time,security,price
      2014-03-11T09:00:00,A,150
      2014-03-11T09:00:00,USD,1.20
    expect: close,INDEX,1125.00
