# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: A basket that is announced on one day and takes effect after the close of another
include: [price-checks, basket-decisions, stopped-prices]

needs:
  review_day: The schedule of the days after whose close the basket changes.
  announcement_day: The schedule of the days at whose closing prices the new basket is fixed.
  new_shares: The number of shares of each security in the new basket, and 0 for those left out.

parameters:
  notional:
    means: The sum, in the currency of the index, that is shared out to turn weights into numbers of shares.
    choice: The amount that is invested. It matters only where shares are rounded.
    value: 1_000_000_000

state:
  review_date: {type: date, means: The day after whose close the announced shares take effect.}
  # To do more before the basket is fixed, write an event with `step_of: announcement`.
  selecting:
    means: Whether a new basket is about to be fixed. It is true only for an instant, and false after any close.
    initially: false
  announced_shares:
    means: The security's number of shares in the basket that was last announced, or zero if it is left out.
    per: security
    initially: 0

formulas:
  announced_today:
    means: Whether a new basket is fixed at today's closing prices.
    is: announcement_day or today = base_date
  member_after_review:
    clause: PW 5.2.1
    means: >
      Whether the security will be a member on the first trading day after the review. Without a list of members,
      whether it is one now.
    is: (if member_list is known then listed_as_member[review_date + 1 trading day] else listed) and not barred
  eligible:
    clause: PW 5.2.1
    means: >
      Whether the security may be selected, being a member after the review that has closed at least once and has a
      price above zero.
    choice: A member that has had no close waits for the next review, and a price of zero is never selected.
    is: member_after_review and has_had_a_close and price > 0
  starts_after_an_announcement:
    means: Whether the base date lies from an announcement day to the day before its review.
    is: today = base_date and not review_day and (announcement_day or next(review_day) < next(announcement_day))
  last_day_of_review:
    means: >
      The day after whose close the basket is the announced one. It is later than planned if the market did not open, or
      if the review is phased in.
    is: trading_day_on_or_after(review_date)
  is_postponed_review:
    means: Whether the review takes place today because the market did not open on its planned day.
    is: today > review_date and today = trading_day_on_or_after(review_date)

events:
  first review:
    means: A basket is called for on the base date, so that the index has one to start with.
    choice: The first basket is announced and takes effect at the close of the base date.
    at: base date
    set: {review_date: today, selecting: true}

  a review begins:
    clause: PW 5.3.1
    means: On an announcement day a new basket is called for, to take effect after the coming review day.
    at: close
    when: announcement_day
    set: {review_date: this_or_next(review_day), selecting: true}

  base date between announcement and review:
    means: If the index starts after a review was due to be announced, a basket for that review is still called for.
    choice: The base date serves as the announcement date.
    at: after the close
    when: starts_after_an_announcement
    set: {review_date: next(review_day), selecting: true}

  announcement:
    clause: PW 5.3.1
    means: Whenever a new basket is called for, its numbers of shares are fixed at that day's closing prices.
    at: [base date, close, after the close]
    when: selecting
    set:
      announced_shares: new_shares
      selecting: false

  first basket:
    means: The index starts with the shares that were fixed on the base date.
    at: base date
    set:
      shares: announced_shares
      constituent: shares > 0

  review:
    clause: PW 5.1.2
    means: The announced basket replaces the old one, and counts from the next trading day.
    at: after the close
    when: today = last_day_of_review and review_date > base_date
    set:
      shares: announced_shares
      constituent: shares > 0

  a leaver waits for the postponed review:
    means: A constituent whose membership ends on a review day that was closed stays until the review takes place.
    choice: So does one whose membership ends on the trading day before.
    at: before the open
    for_each: security
    when: is_postponed_review and (previous(constituent) otherwise false) and not constituent
      and not (member or gone or barred)
    set:
      constituent: true

  split of announced shares:
    clause: PW 6.7
    means: Announced shares follow a split or bonus issue, so that they keep their value.
    at: before the open
    for_each: action
    when: is_a_split
    set:
      announced_shares: announced_shares * action.ratio

  spin-off of announced shares:
    clause: PW 5.2.1, 6.3
    means: >
      A member that is spun off before the review takes effect joins the announced basket, in proportion to its parent's
      shares. Without a list of members, the new company counts as one although it has had no close yet.
    at: before the open
    for_each: action
    when: action.type = "spinoff" and today <= last_day_of_review
      and (member_after_review or (member_list is missing and not gone and not barred))[action.other]
    set:
      announced_shares[action.other]: announced_shares[action.other] + announced_shares * action.ratio

checks:
  review without an announcement:
    when: review_day and today > base_date and today != trading_day_on_or_after(review_date)
    warn: Nothing was announced for today's review, so the basket stays. Put an `announcement_day` before each review.

  members moved with the review:
    about: listed_as_member
    for_each: security
    when: is_postponed_review and listed_as_member[today + 1 trading day] != listed_as_member
    warn: >
      The membership of {security} changes after today's postponed review, but the basket was fixed for today's members.
      If the change belongs to the review, keep its planned dates in `members`.

  member left out:
    clause: PW 5.2.1
    at: after the close
    for_each: security
    when: announced_today and member_after_review and not eligible
    warn: The member {security} has no price in `prices` on the announcement date, and waits for the next review.

  bought at a price that has stopped:
    about: close
    for_each: security
    when: announced_today and announced_shares > 0 and has_stopped
    warn: >
      {security} is selected at {price}, a price that has not moved for {stale_after} trading days. If it has stopped
      trading, add its delisting to `actions`, or end its spell in `members`.

files:
  announced: {values: [announced_shares, review_date], where: announced_shares > 0 and today <= last_day_of_review}

report:
  reviews: review_day
  events:
    Review:
      when: today = last_day_of_review and review_date > base_date
      says: The new basket takes effect after the close.
