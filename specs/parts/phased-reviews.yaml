# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Reviews that move to the announced basket in equal steps, over several closes
include: [reviews]

parameters:
  phasing_days: {value: 3, means: 'The number of closes, of which that of the review day is the first.'}

state:
  closes_of_review: {initially: phasing_days, means: A review keeps the number with which it was announced.}

formulas:
  last_day_of_review:
    replaces: reviews
    is: review_date + (closes_of_review - 1) trading days
  is_phasing:
    choice: The first basket is bought at once.
    is: review_date > base_date and today >= review_date and today <= last_day_of_review
  closes_left: closes_of_review - trading_days(review_date, today)
  wanted_value:
    choice: A security that leaves `members`, or is taken over, goes at once, as on any other day.
    is: if announced_shares > 0 and not gone and not barred then announced_shares * converted_price else 0
  wanted_weight: wanted_value / sum(wanted_value)
  phased_weight:
    means: With three closes left, a third of the way from today's weight to that in the announced basket.
    is: index_weight + (wanted_weight - index_weight) / closes_left

events:
  the closes of the review are fixed:
    step_of: announcement
    set: {closes_of_review: phasing_days}

  a step towards the announced basket:
    means: The last step is the event `review`.
    at: after the close
    when: is_phasing and today < last_day_of_review
    set:
      shares: if phased_weight > 0 then phased_weight * market_value / converted_price else 0
      constituent: shares > 0

checks:
  phasing over no whole days:
    at: base date
    when: phasing_days < 1 or phasing_days != round(phasing_days)
    stop: '`phasing_days` is {phasing_days}. Make it a whole number, 1 or more.'

  announcement while phasing:
    when: announcement_day and today > base_date and previous(is_phasing and today < last_day_of_review)
    stop: >
      A basket is announced today, before the review of {previous(review_date)} has been phased in. Make `phasing_days`
      or `fixing_days` smaller.

report:
  reviews: is_phasing
