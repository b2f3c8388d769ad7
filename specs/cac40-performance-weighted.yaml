# yaml-language-server: $schema=../schemas/rulebook.schema.json
format: 1
name: CAC 40 Performance Weighted (version 15-02)
means: >
  Holds the shares of the CAC 40, weighted by their price performance over the past year instead of their size. They are
  ranked into four tiers, and the best performers weigh most. The weights are reset every month, after the close of the
  third Friday.
base: {date: 2004-12-31, level: 1000, clause: 1}
include: [paris-calendar, reviews, trading-day]

parameters:
  member_list: {value: CAC40, clause: 5.2.1}
  yearly_deduction:
    clause: 4.4
    means: The yearly rate that the adjusted return version takes off the gross return, by calendar day.
    value: 5%

schedules:
  review_day:
    clause: 5.1.2
    means: The day of each month after whose close the new basket takes effect.
    choice: The text does not say what happens when that Friday is a holiday.
    day: third Friday
    if_closed: trading day before
  announcement_day:
    clause: 5.3.1
    means: The day at whose closing prices the members are ranked and the new numbers of shares are fixed.
    choice: The text names a Wednesday without saying which.
    day: 2 days before the third Friday
    if_closed: trading day before

state:
  last_merger_date: {per: security, type: date, means: The day on which the company last acquired another for shares.}

formulas:
  adjusted_return:
    clause: 4.4, 4.5
    means: The level of the index that follows the gross return, less the `yearly_deduction`.
    on_base_date: base_level
    is: previous(adjusted_return)
      * (gross_return / previous(gross_return) - yearly_deduction * days_elapsed / 365)

  year_earlier:
    clause: 5.3.1
    means: The day, about a year ago, on which the period for measuring performance normally starts.
    choice: The same month's announcement date. For the first basket, the same date a year earlier.
    is: if announcement_day and review_date > today then last(announcement_day, 12) else today - 1 year
  measured_from:
    clause: 5.3.1
    means: >
      The day from whose close the security's performance is measured. It is a year ago, unless its first close or its
      last acquisition for shares came later.
    is: max(year_earlier, first_close_date, last_merger_date otherwise year_earlier)
  performance:
    clause: 5.3.1
    means: >
      The security's price return since `measured_from`, adjusted for corporate actions, without ordinary dividends.
    choice: The price return in euros.
    is: adjusted_price / adjusted_price[measured_from] - 1
  place:
    clause: 5.3.1
    means: The security's rank by performance among those that are eligible, where 1 is the best performer.
    choice: Of two equal performances, the smaller identifier comes first.
    is: rank(performance where eligible)
  tier:
    clause: 5.3.1
    means: The weight that the security's rank earns, before the weights are scaled to add up to 100%.
    is: if place <= 10 then 3.5%
      else if place <= 20 then 3%
      else if place <= 30 then 2%
      else 1.5%
  weight:
    clause: 5.3.1
    means: The security's part of the new basket, at the closing prices of the announcement day.
    choice: The tiers are scaled to 100% above 40 members too.
    is: tier / sum(tier where eligible)
  new_shares:
    clause: 5.3.1
    means: The whole number of shares that gives the security its weight in the new basket; zero if it is not eligible.
    is: if eligible then round(weight * notional / converted_price) else 0

  traded_weight:
    means: The part of the index that has traded today, by the weights at the start of the session.
    is: sum(reference_weight where constituent and traded)
  ready_to_open:
    clause: 3.1.1
    means: >
      Whether enough has traded for the index to open. At first that takes every constituent, and after a short wait
      most of the weight.
    is: all(traded where constituent) or (time >= 09:05:00 and traded_weight >= 80%)
  phase:
    clause: 3.1.1, 3.2
    means: >
      The label of a level during the day, which says whether the index is yet to open, opening, live or indicative.
    is: if indicative then "indicative"
      else if opened_at is missing then "pre-opening"
      else if time = opened_at then "opening"
      else "live"

events:
  merger restarts the measurement:
    clause: 5.3.1
    means: A company that acquires another for shares has its performance measured afresh from that day's close.
    at: before the open
    from: first day of data
    for_each: action
    when: paid_in_shares
    set:
      last_merger_date[action.other]: today

  merger paid in shares:
    clause: 6.2.1
    means: >
      When a member acquires a constituent for shares, the index receives the acquirer's shares on the terms of the
      offer.
    at: before the open
    before: removal
    for_each: action
    when: paid_in_shares and constituent and member[action.other]
    set:
      shares[action.other]: shares * action.ratio + (if constituent[action.other] then shares[action.other] else 0)
      constituent[action.other]: true

  opening:
    clause: 3.1.1
    means: The index opens at the first publication at which enough has traded and the Compiler does not hold it back.
    at: publication
    when: may_open and ready_to_open
    set:
      opened_at: time

checks:
  adjusted return below zero:
    clause: 4.4
    about: adjusted_return
    when: (adjusted_return < 0) otherwise false
    stop: >
      The basket has lost so much that the deduction takes CAPWA below zero. End the run on the day before, with --to.

  history shorter than a year:
    clause: 5.3.1
    at: after the close
    for_each: security
    when: announced_today and eligible and first_close_date > year_earlier
    warn: The performance of {security} is measured over less than a year, from its first close on {first_close_date}.

publication:
  clause: 3.1.1, 3.1.2, 3.1.3
  from: 09:00:00
  every: 15 seconds
  status: phase
  open: if phase = "opening" then this_level else missing
  high_and_low_when: phase in ("opening", "live")
  show: {traded: traded_weight}

outputs:
  CAPW:
    means: Follows the prices of the shares, without their ordinary dividends.
    title: Price
    level: level
  CAPWN:
    means: Reinvests dividends after withholding tax.
    title: Net return
    level: net_return
  CAPWG:
    means: Reinvests dividends in full, before tax.
    title: Gross return
    level: gross_return
  CAPWA:
    means: Follows the gross return, less a fixed yearly percentage that is taken off day by day.
    title: Adjusted return
    level: adjusted_return

report:
  facts:
    Currency: '{index_currency}'
    Yearly deduction: '{100 * yearly_deduction}%'
  attribution:
    adjusted_return:
      lines: {yearly deduction: -yearly_deduction * days_elapsed / 365}

examples_from:
  basket-examples: {INDEX: CAPW, LIST: CAC40}

examples:
  forty members in four tiers:
    clause: 5.3.1
    arithmetic: Share 40 did best and 01 worst. It gets 3.5% x 1,000,000,000 / 50 shares; 38 gets 35,000,000 / 48 = 729,166.67.
    base_date: 2014-03-10
    set: {member_list: missing}
    data:
      prices: |
        date,01,02,03,04,05,06,07,08,09,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31,32,33,34,35,36,37,38,39,40
        2013-03-08,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10
        2014-03-10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31,32,33,34,35,36,37,38,39,40,41,42,43,44,45,46,47,48,49,50
    values:
      2014-03-10:
        weight["31"]: 3.50%
        weight["30"]: 3.00%
        weight["21"]: 3.00%
        weight["20"]: 2.00%
        weight["11"]: 2.00%
        weight["10"]: 1.50%
        shares["40"]: 700000.0
        shares["38"]: 729167.0

  the review day is closed:
    clause: 5.1.2
    arithmetic: >
      C takes the place of B, but only after Monday's close. Monday is 1000 x (100 + 120) / 200 = 1100, and Tuesday
      1100 x (100 + 110) / 200 = 1155.
    base_date: 2014-03-18
    data:
      closures: |
        date,reason
        2014-03-21,Outage
      members: |
        index,security,first,last
        CAC40,A,2014-01-02,
        CAC40,B,2014-01-02,2014-03-21
        CAC40,C,2014-03-24,
      prices: |
        date,A,B,C
        2014-03-18,100,100,100
        2014-03-19,100,100,100
        2014-03-20,100,100,100
        2014-03-24,100,120,100
        2014-03-25,100,120,110
    expect: |
      2014-03-21,CAPW
      2014-03-24,CAPW,1100.00
      2014-03-25,CAPW,1155.00

  39 members:
    clause: 5.3.1
    arithmetic: 3.5% x 100 / 98.5 = 3.5533%, and 1.5% x 100 / 98.5 = 1.5228%
    like: forty members in four tiers
    data:
      prices: |
        date,01,02,03,04,05,06,07,08,09,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31,32,33,34,35,36,37,38,39
        2013-03-08,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10
        2014-03-10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31,32,33,34,35,36,37,38,39,40,41,42,43,44,45,46,47,48,49
    values:
      2014-03-10:
        weight["39"]: 3.5533%
        weight["01"]: 1.5228%

  41 members, all tied:
    clause: 5.3.1
    arithmetic: 3.5 / 101.5 = 3.4483% for 01 to 10, 3 / 101.5 = 2.9557% from 11, and 1.5 / 101.5 = 1.4778% for the last.
    like: forty members in four tiers
    data:
      prices: |
        date,01,02,03,04,05,06,07,08,09,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31,32,33,34,35,36,37,38,39,40,41
        2013-03-08,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10,10
        2014-03-10,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20,20
    values:
      2014-03-10:
        weight["10"]: 3.4483%
        weight["11"]: 2.9557%
        weight["41"]: 1.4778%

  Wednesday's prices, effective after Friday's close:
    clause: 5.1.2, 5.3.1
    arithmetic: >
      On Wednesday, 500,000,000 / 125 = 4,000,000 A. Friday still has the old basket: 1000 x 250 / 200 = 1250.
      Monday has the new: 1250 x (4 x 150 + 5 x 122) / (4 x 150 + 5 x 100) = 1375
    like: two shares
    data:
      prices: |
        date,A,B
        2014-03-10,100,100
        2014-03-19,125,100
        2014-03-21,150,100
        2014-03-24,150,122
    expect: |
      2014-03-21,CAPW,1250.00
      2014-03-24,CAPW,1375.00
    values:
      2014-03-19:
        announced_shares["A"]: 4000000
        year_earlier: 2013-03-13

  the third Friday is Good Friday:
    clause: 5.1.2
    arithmetic: The review is on Thursday, and Tuesday has the new basket. 1250 x (4 x 150 + 5 x 122) / 1100 = 1375
    like: two shares
    base_date: 2014-04-14
    data:
      prices: |
        date,A,B
        2014-04-14,100,100
        2014-04-16,125,100
        2014-04-17,150,100
        2014-04-22,150,122
    expect: 2014-04-22,CAPW,1375.00
    values:
      2014-04-16:
        review_date: 2014-04-17

  a new member waits for the review:
    clause: 5.2.1, 6.2.1, 6.4
    arithmetic: C's gain of 25% does not count. After the review it weighs a third, and 1000 x (1 + 30% / 3) = 1100
    like: two shares
    data:
      members: |
        index,security,first
        CAC40,A,2014-01-02
        CAC40,B,2014-01-02
        CAC40,C,2014-03-12
      prices: |
        date,A,B,C
        2014-03-10,100,100,80
        2014-03-19,100,100,100
        2014-03-21,100,100,100
        2014-03-24,100,100,130
    expect: |
      2014-03-21,CAPW,1000.00
      2014-03-24,CAPW,1100.00

  a base date between announcement and review:
    clause: 5.2.1
    arithmetic: C joins with Friday's review. 1000 x (1 + 30% / 3) = 1100
    like: a new member waits for the review
    base_date: 2014-03-20
    data:
      members: |
        index,security,first
        CAC40,A,2014-01-02
        CAC40,B,2014-01-02
        CAC40,C,2014-03-24
    expect: 2014-03-24,CAPW,1100.00

  performance follows actions, and may be of less than a year:
    clause: 5.3.1
    arithmetic: A's 100 is 50 after its split, and 60 / 50 - 1 = 20%. B is measured from its first close, 88 / 80 - 1 = 10%.
    like: two shares
    data:
      prices: |
        date,A,B
        2013-03-13,100,
        2013-09-02,55,80
        2014-03-19,60,88
      actions: |
        date,security,type,ratio
        2013-06-03,A,split,2
    reports: The performance of B is measured over less than a year
    values:
      2014-03-19:
        performance["A"]: 20.00%
        performance["B"]: 10.00%

  a merger in shares between constituents:
    clause: 5.3.1, 6.2.1
    arithmetic: 5,000,000 + 0.5 x 5,000,000 shares of B, whose performance restarts at 110. 121 / 110 - 1 = 10%
    like: a cash takeover
    data:
      prices: |
        date,A,B
        2014-03-10,100,100
        2014-03-12,,110
        2014-03-19,,121
      actions: |
        date,security,type,ratio,other
        2014-03-12,A,merger,0.5,B
    values:
      2014-03-19:
        shares["B"]: 7500000
        performance["B"]: 10.00%

  actions between announcement and review:
    clause: 5.2.1, 6.3, 6.7
    arithmetic: B's 5,000,000 announced shares are doubled, and A's bring 0.5 x 5,000,000 of the new member C.
    like: two shares
    data:
      members: |
        index,security,first
        CAC40,A,2014-01-02
        CAC40,B,2014-01-02
        CAC40,C,2014-03-20
      prices: |
        date,A,B,C
        2014-03-10,100,100,
        2014-03-20,80,50,40
        2014-03-24,80,50,40
      actions: |
        date,security,type,ratio,price,other
        2014-03-20,A,spinoff,0.5,40,C
        2014-03-20,B,split,2,,
    values:
      2014-03-24:
        shares["B"]: 10000000
        shares["C"]: 2500000

  the yearly deduction over a weekend:
    clause: 4.4, 4.5
    arithmetic: 1000 x (1050 / 1000 - 5% x 3 / 365) = 1049.59
    like: two shares
    base_date: 2014-03-07
    data:
      prices: |
        date,A,B
        2014-03-07,100,100
        2014-03-10,110,100
    expect: 2014-03-10,CAPWA,1049.59

  80% is enough from five past nine:
    clause: 3.1.1, 3.1.2
    arithmetic: Four of five equal holdings have traded. 1000 x (110 + 400) / 500 = 1020; CAPWA is 1000 x 5% / 365 lower.
    base_date: 2014-03-10
    set: {member_list: missing}
    data:
      prices: |
        date,A,B,C,D,E
        2014-03-10,100,100,100,100,100
    ticks: |
      time,security,price
      2014-03-11T09:00:00,A,110
      2014-03-11T09:00:00,B,100
      2014-03-11T09:00:00,C,100
      2014-03-11T09:00:00,D,100
      2014-03-11T09:05:15,D,105
    expect: |
      09:04:45,CAPW,1020.00,pre-opening
      09:05:00,CAPW,1020.00,opening
      09:05:00,CAPWA,1019.86,opening
      09:05:15,CAPW,1030.00,live
      open,CAPW,1020.00

  a day in pre-opening has a close and no opening:
    clause: 3.1.3, 3.2
    arithmetic: Only half has traded. 1000 x (110 + 100) / 200 = 1050
    like: two shares
    ticks: |
      time,security,price
      2014-03-11T09:06:00,A,110
    expect: |
      09:06:00,CAPW,1050.00,pre-opening
      open,CAPW
      close,CAPW,1050.00

  the Compiler delays the opening:
    clause: 3.2
    arithmetic: 1000 x (110 + 100) / 200 = 1050 throughout.
    like: two shares
    data:
      decisions: |
        date,index,kind,until,reason
        2014-03-11,CAPW,delay_opening,09:00:30,The market opened late
    ticks: |
      time,security,price
      2014-03-11T09:00:00,A,110
      2014-03-11T09:00:00,B,100
      2014-03-11T09:00:30,B,100
    expect: |
      09:00:15,CAPW,1050.00,pre-opening
      09:00:30,CAPW,1050.00,opening
