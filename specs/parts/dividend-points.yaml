# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Rules common to the Dividend indices (version 14-01)
include: [decisions]

needs:
  underlying: The rulebook of the price index, under `uses`.

beyond_data: {value: 1 trading day, clause: 3.1.1, means: A day's points need no close of that day.}

keys: [security, currency]

parameters:
  zero_shown_as: {value: 0, clause: 5.1, means: 'What is published for a level of zero, such as 0.001.'}
  largest_correction:
    means: The size of a correction, as a part of its dividend, above which it is reported.
    value: 100%

schedules:
  settlement_day:
    clause: 5.1
    means: The last day of the index's year. Its close is the settlement value, and the count then starts again.
    choice: The text does not say what happens when that Friday is a holiday.
    day: third Friday
    months: [December]
    if_closed: trading day before

inputs:
  correction:
    clause: 3.2
    means: A change to a dividend that has already gone ex, dated on the day when it is to count.
    table: corrections
    many_per: security
    optional: true
    known: before the open
    columns:
      ex_date: {type: date, means: The ex-date of the dividend that is corrected.}
      change: {type: number, means: What is added to the dividend per share; negative for a cut.}
      currency: {type: optional currency, means: 'The currency of the change; if blank, that of the dividend.'}
    identified_by: ex_date
    refuse:
      - {when: ex_date > date, because: A correction cannot come before its ex-date. Change the dividend itself.}

formulas:
  ex_day:
    means: The trading day on which the corrected dividend counted. For an ex-date on a closed day, it is the next one.
    is: correction.ex_date - 1 day + 1 trading day
  declared_in:
    means: The currency of the security's dividend that goes ex today.
    is: latest(underlying.dividend_currency by security)
  in_one_currency:
    means: Whether all the security's dividends of the day are in the same currency.
    is: all(underlying.dividend_currency = declared_in by security)
  in_euros:
    means: Whether the correction is expressly stated in euros.
    is: correction.currency is known and correction.currency = "EUR"
  as_declared:
    means: Whether the correction is in the one currency in which its dividend was declared.
    is: in_one_currency[ex_day] and (correction.currency is missing or correction.currency = declared_in[ex_day])
  rate_used:
    clause: 4.3.3
    means: Euros that one unit of a security's dividend counted for on its ex-date.
    is: sum(underlying.gross_dividend by security) / sum(underlying.dividend.amount by security)
  euro_change:
    clause: 3.2
    means: The correction per share in euros, at the rate that was used for the dividend itself.
    is: if in_euros then correction.change else correction.change * rate_used[ex_day]
  too_late:
    clause: 3.2
    means: >
      Whether the corrected dividend went ex on or before the last settlement day or the base date, so that the
      correction is ignored.
    choice: A correction on the settlement day itself still counts.
    is: ex_day <= max(last(settlement_day), base_date)
  correction_points:
    clause: 3.2
    means: Today's corrections in index points, each with the shares and the divisor of its dividend's ex-date.
    is: sum(euro_change * underlying.shares[ex_day] / underlying.divisor[ex_day]
      where not too_late and underlying.constituent[ex_day])
  decision_applies:
    means: Whether the decision adds points, the one kind that is special to a dividend index.
    is: decision.kind = "points"
  decided_points:
    clause: 2.3
    means: The index points that the Compiler adds today; negative if they are taken off.
    is: sum(decision.value where decision.kind = "points")
  points_of_the_day:
    clause: 4.1, 4.3.1
    means: The index points that today adds, from gross dividends, corrections and the Compiler's decisions.
    is: underlying.gross_points + correction_points + decided_points
  accumulated:
    clause: 4.1, 5.1
    means: The running total of points, today's included. It starts from zero after each settlement day.
    is: if previous(settlement_day) then points_of_the_day else previous(level) + points_of_the_day
  level:
    clause: 4.1, 2.3
    means: >
      The dividends counted since the last settlement, in points of the price index. A close that the Compiler confirms
      takes their place.
    on_base_date: if settlement_day then (base_level otherwise 0) else base_level
    is: closing_decision otherwise accumulated
  status:
    means: The label of the day's level, which tells the settlement value from an ordinary close.
    is: if settlement_day then "settlement" else "close"
  shown_level:
    clause: 5.1
    means: The figure that is published in place of a level of zero, if one is set. It never enters the total.
    is: if level = 0 and zero_shown_as != 0 then zero_shown_as else missing

checks:
  correction after the reset:
    clause: 3.2
    for_each: correction
    when: too_late and ex_day <= last(settlement_day)
    warn: The correction of {security}'s dividend of {correction.ex_date} is ignored, because the index has been reset since.

  correction of a dividend before the start:
    for_each: correction
    when: too_late and ex_day > last(settlement_day)
    warn: >
      The correction of {security}'s dividend of {correction.ex_date} is ignored, because the run starts on
      {base_date}. Start before the ex-date, or add its points in `decisions`.

  large correction:
    for_each: correction
    when: not too_late and declared_in[ex_day] is known
      and ((abs(euro_change) > largest_correction * sum(underlying.gross_dividend by security)[ex_day]) otherwise false)
    warn: >
      The correction of {security}, {correction.change}, is large beside its amount in `dividends`. Check their units,
      and that it is the change and not the new amount.

  correction of a closed day:
    for_each: correction
    when: ex_day != correction.ex_date
    warn: The market was closed on {correction.ex_date}, so the correction of {security} is taken as one of {ex_day}.

  correction of nothing:
    for_each: correction
    when: not too_late and declared_in[ex_day] is missing
    stop: There is no dividend of {security} on {correction.ex_date} to correct. Check the date in `dividends`.

  correction in another currency:
    for_each: correction
    when: not too_late and underlying.constituent[ex_day] and not (in_euros or as_declared)
    stop: State the correction of {security} in euros, because no single rate of its dividend fits it.

publication:
  published_as: shown_level

report:
  returns: false
  names: underlying.security_name
  facts:
    Currency: '{underlying.index_currency}'
    Next settlement: '{next(settlement_day)}'
  marks: {Settlement: settlement_day}
  events:
    Dividend:
      when: underlying.constituent and sum(underlying.gross_dividend by security) > 0
      says: >
        {security} adds {round(sum(underlying.gross_dividend by security) * underlying.shares / underlying.divisor, 2)}
        points.
    Correction:
      when: not too_late and underlying.constituent[ex_day]
      says: The dividend of {security} of {correction.ex_date} is corrected.
    Settlement:
      when: settlement_day
      says: The close is the settlement value. The index starts from zero on the next trading day.
