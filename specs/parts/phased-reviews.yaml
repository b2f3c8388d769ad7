# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Reviews that move to the announced basket in equal steps, over several closes
include: [reviews]

parameters:
  phasing_days:
    means: The number of closes over which a review is spread. That of the review day is the first.
    value: 3

state:
  closes_of_review:
    means: >
      The number of closes over which the current review is spread. A review keeps the number with which it was
      announced.
    initially: phasing_days

formulas:
  last_day_of_review:
    means: The day of the review's last step, after whose close the basket is the announced one.
    replaces: reviews
    is: review_date - 1 day + closes_of_review trading days
  is_phasing:
    means: Whether a step of a review is taken after today's close.
    choice: The first basket is bought at once.
    is: review_date > base_date and today >= review_date and today <= last_day_of_review
  closes_left:
    means: The number of steps that the review has still to take, today's included.
    is: closes_of_review - trading_days(trading_day_on_or_after(review_date), today)
  wanted_value:
    means: The worth of a security's announced shares at today's price, in the index's currency.
    choice: A security that leaves `members`, or is taken over, goes at once, as on any other day.
    is: if announced_shares > 0 and not gone and not barred then announced_shares * converted_price else 0
  wanted_weight:
    means: A security's weight in the announced basket, at today's prices.
    is: wanted_value / sum(wanted_value)
  phased_weight:
    means: >
      A security's weight after today's step. With three closes left, a third of the way from today's weight to that in
      the announced basket.
    is: index_weight + (wanted_weight - index_weight) / closes_left

events:
  the closes of the review are fixed:
    means: >
      When a basket is announced, its number of steps is noted, so that a later change of `phasing_days` does not affect
      it.
    step_of: announcement
    set: {closes_of_review: phasing_days}

  a step towards the announced basket:
    means: >
      The shares are reset to the phased weights, which spreads the review's trading over several closes. The last step
      is the event `review`.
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
