# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: The three highest-priced shares, reviewed monthly
calendar: weekdays
base: {date: 2020-01-01, level: 100}
include: [target-weights]

schedules:
  review_day: {day: first trading day}

formulas:
  candidate: eligible and previous(price) is known
  place: rank(previous(price) where candidate)
  selected: candidate and place <= 3
  score: if place = 1 then 50% else 25%

outputs:
  TOP3: {level: level}

examples:
  the day before the review decides:
    arithmetic: A, B and C lead on 31 December. 100 x (50% x 1.1 + 25% x 1.2 + 25% x 1) = 110
    data:
      prices: "date,A,B,C,D\n2019-12-31,40,30,20,19\n2020-01-01,40,30,20,21\n2020-01-02,44,36,20,25"
    expect: 2020-01-02,TOP3,110.00,close
