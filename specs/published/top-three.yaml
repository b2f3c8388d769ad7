# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: The three highest-priced shares, reviewed monthly
means: >
  The index holds the three shares with the highest prices: the first at 50%, and the other two at 25% each. It is
  reviewed at the close of each month's first weekday, with the shares ranked on the closes of the weekday before.
calendar: weekdays
base: {date: 2020-01-01, level: 100}
include: [target-weights]

schedules:
  review_day:
    means: The first trading day of each month, after whose close the basket changes.
    day: first trading day

formulas:
  candidate:
    means: Whether the security is eligible and had a price on the previous trading day.
    is: eligible and previous(price) is known
  place:
    means: The rank of a candidate by its price on the previous trading day, with 1 for the highest.
    is: rank(previous(price) where candidate)
  selected:
    means: Whether the security is in the new basket, as one of the three highest-priced.
    is: candidate and place <= 3
  score:
    means: The weight of a selected security, which is a half for the first and a quarter for each of the others.
    is: if place = 1 then 50% else 25%

outputs:
  TOP3:
    title: Top three index
    means: The price performance of the three highest-priced shares, chosen each month.
    level: level

examples:
  the day before the review decides:
    arithmetic: A, B and C lead on 31 December. 100 x (50% x 1.1 + 25% x 1.2 + 25% x 1) = 110
    data:
      prices: "date,A,B,C,D\n2019-12-31,40,30,20,19\n2020-01-01,40,30,20,21\n2020-01-02,44,36,20,25"
    expect: 2020-01-02,TOP3,110.00,close
