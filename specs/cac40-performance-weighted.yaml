# yaml-language-server: $schema=../schemas/rulebook.schema.json
format: 1
name: CAC 40 Performance Weighted (version 15-02)
calendar: XPAR
base: {date: 2004-12-31, level: 1000, clause: 1}
include: [reviews, trading-day]

parameters:
  member_list: {value: CAC40, clause: 5.2.1}
  yearly_deduction: {value: 5%, clause: 4.4}

schedules:
  review_day:
    clause: 5.1.2
    day: third Friday
    if_closed: trading day before
    choice: The text does not say what happens when that Friday is a holiday.
  announcement_day:
    clause: 5.3.1
    day: 2 days before the third Friday
    if_closed: trading day before
    choice: The text names a Wednesday without saying which.

state:
  last_merger_date: {per: security, type: date}

formulas:
  adjusted_return:
    clause: 4.4, 4.5
    on_base_date: base_level
    is: previous(adjusted_return)
      * (gross_return / previous(gross_return) - yearly_deduction * days_elapsed / 365)

  year_earlier:
    clause: 5.3.1
    choice: The same month's announcement date. For the first basket, the same date a year earlier.
    is: if announcement_day and review_date > today then last(announcement_day, 12) else today - 1 year
  measured_from:
    clause: 5.3.1
    is: max(year_earlier, first_close_date, last_merger_date otherwise year_earlier)
  performance:
    clause: 5.3.1
    choice: The price return in euros.
    is: adjusted_price / adjusted_price[measured_from] - 1
  place:
    clause: 5.3.1
    choice: Of two equal performances, the smaller identifier comes first.
    is: rank(performance where eligible)
  tier:
    clause: 5.3.1
    is: if place <= 10 then 3.5%
      else if place <= 20 then 3%
      else if place <= 30 then 2%
      else 1.5%
  weight:
    clause: 5.3.1
    choice: The tiers are scaled to 100% above 40 members too.
    is: tier / sum(tier where eligible)
  new_shares:
    clause: 5.3.1
    is: if eligible then round(weight * notional / converted_price) else 0

  traded_weight: sum(reference_weight where constituent and traded)
  ready_to_open:
    clause: 3.1.1
    is: all(traded where constituent) or (time >= 09:05:00 and traded_weight >= 80%)
  phase:
    clause: 3.1.1, 3.2
    is: if indicative then "indicative"
      else if opened_at is missing then "pre-opening"
      else if time = opened_at then "opening"
      else "live"

events:
  merger restarts the measurement:
    clause: 5.3.1
    at: before the open
    from: first day of data
    for_each: action
    when: paid_in_shares
    set:
      last_merger_date[action.other]: today

  merger paid in shares:
    clause: 6.2.1
    at: before the open
    before: removal
    for_each: action
    when: paid_in_shares and constituent and member[action.other]
    set:
      shares[action.other]: shares * action.ratio + (if constituent[action.other] then shares[action.other] else 0)
      constituent[action.other]: true

  opening:
    clause: 3.1.1
    at: publication
    when: may_open and ready_to_open
    set:
      opened_at: time

checks:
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
  CAPW: {level: level, published_as: 'confirmed_close["CAPW"]'}
  CAPWN: {level: net_return, published_as: 'confirmed_close["CAPWN"]'}
  CAPWG: {level: gross_return, published_as: 'confirmed_close["CAPWG"]'}
  CAPWA: {level: adjusted_return, published_as: 'confirmed_close["CAPWA"]'}

examples_from:
  basket-examples: {INDEX: CAPW, LIST: CAC40}
