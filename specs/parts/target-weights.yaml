# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Reviews that set each selected security to a weight
include: [reviews]

needs:
  selected: Whether a security is in the new basket. Start from `eligible`.
  score: What a selected security's weight is proportional to.

parameters:
  fixing_days: {value: 0, means: How many trading days before the review the weights are fixed.}

schedules:
  announcement_day:
    means: The day at whose closing prices the weights of the coming review are fixed.
    day: fixing_days trading days before review_day

formulas:
  target_weight:
    means: A selected security's weight in the new basket, which is its part of the total score.
    is: score / sum(score where selected)
  new_shares:
    means: The number of shares that gives a selected security its target weight at today's price, and 0 for any other.
    is: if selected then target_weight * notional / converted_price else 0

checks:
  fixing before the previous review:
    about: fixing_days
    when: fixing_days > 0 and announcement_day and this_or_next(review_day) < today + fixing_days trading days
      and review_day[today + fixing_days trading days]
    stop: >
      The weights of the review of {today + fixing_days trading days} would be fixed today, before that of
      {this_or_next(review_day)} has taken effect. Make `fixing_days` less than the trading days between two reviews.
