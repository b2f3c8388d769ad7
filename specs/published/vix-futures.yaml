# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: Short-term VIX futures, rolled each day from the nearest contract into the next
means: >
  The index holds the two nearest monthly VIX futures. At each close it moves a part of its position from the nearer
  into the later one, which keeps the average time to expiry at about a month. It follows settlement prices only, and
  earns no interest.
calendar: XNYS
base: {date: 2005-12-20, level: 100_000}
include: [futures-checks]

calendars:
  business_days:
    means: >
      The days over which the roll is spread. A day on which the market closed without notice has no level, but counts
      in the roll.
    choice: Only the two days of 2012 have been checked against published levels.
    exchange: XNYS
    added: [2007-01-02, 2012-10-29, 2012-10-30, 2018-12-05, 2025-01-09]

parameters:
  largest_settlement_move: 60%

inputs:
  settlement:
    means: Each contract's daily settlement price. A settlement of 0 is none.
    table: futures
    column: settlement
    where: settlement != 0
    one_per: contract
    also_called: {settlement: [Settle], contract: [Futures]}
    ends_run: true
    warn_if_unknown: expiry
  expiry:
    means: >
      The day on which each contract expires. Give the monthly contracts only, starting with the last to expire before
      the base date.
    table: contracts
    column: expiry
    type: date
    one_per: contract
    dated_by: nothing

formulas:
  next_business_day:
    means: The first day after today that counts in the roll.
    is: today + 1 trading day in business_days
  is_running:
    means: Whether the contract expires after the next business day, so that it can be held after today's close.
    is: (expiry > next_business_day) otherwise false
  roll_began:
    means: The first day of the current roll, which is the expiry of the last contract that is no longer running.
    is: highest(expiry where expiry is known and not is_running)
  roll_ends:
    means: The expiry of the nearest running contract, by which the index has left it.
    is: lowest(expiry where is_running)
  part_in_the_nearer:
    means: >
      The part of the position that stays in the nearer contract after today's close. It is the part of the roll's
      business days that is still to come.
    is: trading_days(next_business_day, roll_ends in business_days)
      / trading_days(roll_began, roll_ends in business_days)
  place:
    means: The rank of a running contract, with 1 for the first to expire.
    is: rank(expiry ascending where is_running)
  holding:
    means: The number of each contract that is held after today's close.
    is: if not is_running then 0
      else if place = 1 then part_in_the_nearer
      else if place = 2 then 1 - part_in_the_nearer else 0
  level:
    means: The index level. It moves with the settlement value of the contracts held since the previous close.
    on_base_date: base_level
    is: previous(level) * value_at(settlement) / value_at(previous(settlement))

functions:
  value_at(prices):
    means: The worth, at those prices, of what was held since the previous close.
    is: sum(previous(holding) * prices where previous(holding) > 0)

outputs:
  VIX_FUTURES:
    title: Short-term VIX futures index
    means: The performance of the two nearest VIX futures, rolled daily, without interest.
    level: level
    decimals: 4

checks:
  contract lacking for the roll:
    when: roll_began is missing or count(is_running) < 2
    stop: The roll needs the last contract to have expired, and the next two. Add them to `contracts`.

report:
  attribution:
    level:
      contribution: if previous(holding) > 0
        then previous(holding) * (settlement - previous(settlement)) / value_at(previous(settlement)) else 0

examples:
  the numbers are those of the previous close:
    arithmetic: >
      From Monday 4 March 12 of the 24 business days are left, so each has a half. 1000 x (22 + 30) / (20 + 30) = 1040
    base_date: 2024-03-01
    base_level: 1000
    data:
      contracts: "contract,expiry\nG,2024-02-14\nH,2024-03-20\nJ,2024-04-17"
      futures: "date,H,J\n2024-03-01,20,30\n2024-03-04,22,30"
    expect: 2024-03-04,VIX_FUTURES,1040.0000
  the days of a storm count, and have no level:
    arithmetic: >
      From Monday 29 October 17 of the 25 business days are left.
      1000 x (17 x 20 + 8 x 30.625) / (17 x 15 + 8 x 30.625) = 1170
    base_date: 2012-10-26
    base_level: 1000
    data:
      contracts: "contract,expiry\nV,2012-10-17\nX,2012-11-21\nZ,2012-12-19"
      futures: "date,X,Z\n2012-10-26,15,30.625\n2012-10-31,20,30.625"
    expect: |
      2012-10-29,VIX_FUTURES
      2012-10-31,VIX_FUTURES,1170.0000
  the roll has no beginning:
    like: the numbers are those of the previous close
    data: {contracts: "contract,expiry\nH,2024-03-20\nJ,2024-04-17"}
    refused: the last contract to have expired
