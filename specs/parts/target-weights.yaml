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
  announcement_day: {day: fixing_days trading days before review_day}

formulas:
  target_weight: score / sum(score where selected)
  new_shares: if selected then target_weight * notional / converted_price else 0
