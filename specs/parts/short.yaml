# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Rules common to the Short indices (January 2009)
include: [decisions, ticks, series-checks, short-checks, tick-checks]

needs:
  official_close: The official close of the underlying total return index.
  REPO: The yearly cost of borrowing the underlying shares.

base: {date: 2002-12-31, level: 1000, clause: 2.1.2}
beyond_data: {value: 5 trading days, clause: 3.1, means: 'On request, the days after the last level are `unavailable`.'}

parameters:
  index_name: {type: text, means: The code of the Short index.}
  underlying_name: {type: text, means: The code of the underlying index in the ticks of the day.}
  repo_from: {type: date, clause: 2.1.1, means: 'The day from which REPO is active. Without it, REPO is zero.'}
  suspension_threshold:
    clause: 3.2
    means: The rise of the underlying since its last close above which the index is suspended.
    value: 25%
  estr_from:
    means: The first day whose overnight rate is taken from `ESTR` instead of `EONIA`.
    choice: The text predates the end of EONIA.
    value: 2022-01-01
  estr_spread:
    means: What is added to `ESTR`, as a yearly rate, to make it stand for `EONIA`.
    choice: ESTR plus this spread is EONIA's statutory replacement.
    value: 0.085%

inputs:
  EONIA:
    means: The Euro Overnight Index Average, the former overnight rate between banks, in percent a year.
    table: series
    column: EONIA
    type: percent
    optional: true
    carry: 5 trading days
    doubt:
      - when: EONIA != 0
        when_always: abs(EONIA) < smallest_rate
        because: 'EONIA is always near zero, so it looks like a fraction. It is in percent: write 3.6, not 0.036.'
  ESTR:
    means: The euro short-term rate, the overnight rate that succeeded EONIA, in percent a year.
    table: series
    column: ESTR
    type: percent
    optional: true
    carry: 5 trading days
    doubt:
      - when: ESTR != 0
        when_always: abs(ESTR) < smallest_rate
        because: 'ESTR is always near zero, so it looks like a fraction. It is in percent: write 3.6, not 0.036.'

state:
  suspended_today:
    means: Whether the underlying has risen past `suspension_threshold` earlier in today's session.
    initially: false
  first_live_level:
    means: The first level calculated in today's session, which is the opening level.
  last_live_level: {means: The latest level calculated in today's session.}

formulas:
  underlying:
    clause: 2.4, 3.1
    means: The level of the index that is sold short. It is the official close or, during the day, the latest level.
    is: if time is missing then official_close else (official_close otherwise last_trade[underlying_name])
  calculation_day:
    clause: 3.1
    means: Whether the underlying has a level today, so that the index can be calculated.
    is: underlying is known
  T:
    clause: 2.1
    means: The previous calculation day, which is the last day before today on which the underlying had a level.
    is: last(calculation_day)
  D:
    clause: 2.1
    means: The calendar days since the previous calculation day, for which interest and costs accrue.
    is: calendar_days(T, today)
  gain:
    clause: 2.1
    means: The underlying's return since the previous calculation day. A rise is positive, and is a loss to the index.
    is: underlying / underlying[T] - 1
  overnight_rate:
    clause: 2.1
    means: The yearly interest rate that cash earns overnight.
    choice: A negative rate is used as it is.
    is: if today < estr_from then EONIA else ESTR + estr_spread
  repo_rate:
    clause: 2.1.1
    means: The yearly cost of borrowing the shares that is charged today. It is zero unless `REPO` is active.
    choice: The latest value applies, however old.
    is: if repo_from is known and today >= repo_from then REPO else 0%
  calculated_level:
    clause: 2.1
    means: >
      The previous level, moved by the opposite of the underlying's return. Interest is added on the capital and on the
      proceeds of the short sale, and the cost of borrowing the shares is taken off.
    is: level[T] * (1 - gain)
      + 2 * level[T] * overnight_rate[T] / 360 * D
      - level[T] * repo_rate / 360 * D
  suspended:
    clause: 3.2
    means: >
      Whether the index is suspended today, because the underlying has risen too far or the Compiler has set the close.
    is: today > base_date
      and (suspended_today or closing_decision is known or (calculation_day and gain > suspension_threshold))
  level:
    clause: 2.1, 3.1, 3.2
    means: >
      The level of the Short index. In a suspension it is the Compiler's, and on a day without the underlying the last
      one is repeated.
    on_base_date: base_level
    is: if suspended then closing_decision
      else if calculation_day then calculated_level
      else previous(level)
  status:
    clause: 3.1, 3.2
    means: >
      The label of the day's level, which tells an ordinary close from a suspension or a day without the underlying.
    is: if suspended then "suspended" else if calculation_day then "close" else "unavailable"

  move_is_confirmed:
    means: Whether the Compiler has confirmed today's close, so that a jump of the underlying needs no warning.
    replaces: series-checks
    is: closing_decision is known
  watched_price:
    means: The underlying's latest level, against which its next tick is checked.
    is: if security = underlying_name and official_close is missing then (last_trade otherwise underlying[T])
      else missing
  decision_applies:
    means: Whether the decision is of a kind that is special to a Short index. There is no such kind.
    is: false
  underlying_ticks:
    clause: 2.2, 3.1
    means: Whether a level of the underlying has come in today's ticks, and it is not halted or suspended.
    is: last_trade[underlying_name] is known and not stopped[underlying_name]
  underlying_is_live:
    means: Whether the underlying is being calculated at this moment, so that the index can follow it.
    is: underlying_ticks
  last_level:
    means: The latest level calculated in today's session or, until there is one, the previous close.
    is: last_live_level otherwise previous(level)

events:
  suspension:
    clause: 3.2
    means: Once the underlying has risen past `suspension_threshold`, calculation stops for the rest of the day.
    at: publication
    when: underlying_is_live and gain > suspension_threshold
    set:
      suspended_today: true

  live calculation:
    clause: 2.2, 3.1
    means: While the underlying is live and the index is not suspended, a new level is taken for each publication.
    at: publication
    when: underlying_is_live and not suspended_today
    set:
      first_live_level: first_live_level otherwise level
      last_live_level: level

publication:
  clause: 2.2, 2.3, 2.4
  from: 09:00:00
  every: 15 seconds
  when: (underlying_is_live or suspended_today) and not publication_suspended
  level: last_level
  status: if suspended_today then "suspended" else if indicative then "indicative" else "live"
  open: first_live_level
  close: if suspended or official_close is known then level else last_level

checks:
  base date without the underlying:
    about: underlying
    at: base date
    when: not calculation_day
    stop: The underlying has no level on the base date. Supply it, or choose another day with --base-date.

  suspension without a confirmed close:
    clause: 3.2
    about: underlying
    when: suspended and closing_decision is missing
    stop: >
      The underlying gains {round(100 * gain, 2)}%, so the index is suspended and its close is the Compiler's.
      If its levels are right, add this row to decisions.csv (date,index,kind,value,reason):
      {today},{index_name},close,LEVEL,REASON

  REPO that is not active:
    clause: 2.1.1
    at: base date
    when: repo_from is missing and supplied(REPO)
    warn: The data has a REPO, but it is not active. Activate it with --set repo_from=DATE.

  unavailable underlying:
    clause: 3.1
    about: underlying
    when: status = "unavailable"
    warn: >
      The underlying has no level, so the last level is repeated with the status `unavailable`. Add it if there is
      one.

  negative close:
    when: level is known and level < 0
    stop: The level cannot be negative.

properties:
  with a flat underlying and zero rates the index stays flat:
    clause: 2.1
    assume: ['underlying = underlying[T]', 'overnight_rate[T] = 0', repo_rate = 0]
    claim: calculated_level = level[T]

report:
  against: {level: official_close, title: Underlying index}
  facts:
    Overnight rate: '{round(100 * overnight_rate, 3)}% a year, earned on twice the level'
    Cost of borrowing shares: '{round(100 * repo_rate, 3)}% a year'
    Suspension: if the underlying gains more than {100 * suspension_threshold}% in a day
  events:
    Suspension:
      when: suspended
      says: The index is suspended, and its close is set by the Compiler.
    No calculation:
      when: not calculation_day and not suspended
      says: The underlying index has no level, so the last level is repeated.
  attribution:
    level:
      lines:
        short position: -gain
        interest: if calculation_day then 2 * overnight_rate[T] / 360 * D else 0
        cost of borrowing shares: if calculation_day then -repo_rate / 360 * D else 0
