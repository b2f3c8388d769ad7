# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Examples of weighting by free float; they follow those of the basket

examples:
  free float and capping:
    clause: CAC 40 formula
    arithmetic: A counts 1000 x 0.5 x 0.8 = 400 shares. K = 140,000 / 200,000. 1000 x 144,000 / (0.7 x 200,000) = 1028.57
    like: two shares
    data:
      shares: |
        date,index,security,shares,free_float,capping
        2014-01-02,LIST,A,1000,0.5,0.8
        2014-01-02,LIST,B,1000,1,1
    values:
      2014-03-11: {level: 1028.57, K: 0.7000, divisor: 140.00}

  a new number of shares:
    clause: CAC 40 formula, Q and K
    arithmetic: K = 400,000 / 200,000. 1000 x (330,000 + 100,000) / (2 x 200,000) = 1075
    like: two shares
    data:
      shares: |
        date,security,shares
        2014-01-02,A,1000
        2014-01-02,B,1000
        2014-03-11,A,3000
    values:
      2014-03-11: {level: 1075.00, K: 2.0000}

  a new member, whose shares were stated before a split:
    clause: CAC 40 formula, N
    arithmetic: C has 2000 shares at 50. 1000 x (110 + 100 + 2 x 60) / 300 = 1100
    like: two shares
    data:
      members: |
        index,security,first
        LIST,A,2014-01-02
        LIST,B,2014-01-02
        LIST,C,2014-03-11
      shares: |
        date,security,shares
        2014-01-02,A,1000
        2014-01-02,B,1000
        2014-01-02,C,1000
      actions: |
        date,security,type,ratio
        2014-02-03,C,split,2
      prices: |
        date,A,B,C
        2014-03-10,100,100,50
        2014-03-11,110,100,60
    expect: 2014-03-11,INDEX,1100.00

  shares stated on Saturday are split on Monday:
    clause: PW 6.7
    arithmetic: A has 2000 shares at 55. 1000 x (110 + 100) / 200 = 1050
    like: two shares
    base_date: 2014-03-07
    data:
      shares: |
        date,security,shares
        2014-01-02,A,1000
        2014-01-02,B,1000
        2014-03-08,A,1000
      prices: |
        date,A,B
        2014-03-07,100,100
        2014-03-10,55,100
      actions: |
        date,security,type,ratio
        2014-03-10,A,split,2
    expect: 2014-03-10,INDEX,1050.00
