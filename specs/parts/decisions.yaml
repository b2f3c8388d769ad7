# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: The Compiler's decisions, each reported with its reason

needs:
  decision_applies: Whether this kind of index knows a decision's `kind`.

keys: [security, index_code]

inputs:
  decision:
    means: A decision of the Compiler, who runs the index, on a matter that the rules leave to judgement.
    table: decisions
    many_per: day
    where: publishes(index)
    optional: true
    known: before the open
    columns:
      index: {type: index_code, means: The code of the index concerned.}
      kind:
        type:
          [note, close, price, estimated_price, remove, reinstate, shares, points, delay_opening, suspend, indicative]
        means: What is decided. A `note` only records a case, and changes nothing.
      value:
        type: optional number
        means: >
          The figure decided. It is a level for `close`, a price for `price`, `estimated_price` and `remove`, a number
          of shares for `shares`, and index points for `points`.
      reason: {type: text, means: 'Why it was decided, as it will be reported.'}
      security: {type: optional security, means: 'The security concerned, if there is one.'}
      from: {type: optional time, means: 'The time from which a delay, a suspension or an indicative status holds.'}
      until: {type: optional time, means: The time at which it ends.}
    identified_by: [kind, security]
    refuse:
      - when: kind in ("close", "price", "estimated_price", "shares", "points") and value is missing
        because: This kind of decision needs a `value`.
      - when: kind in ("price", "estimated_price", "remove", "reinstate", "shares") and security is missing
        because: This kind of decision needs a `security`.
      - when: kind != "points" and value < 0
        because: Its `value` cannot be negative.
      - when: kind = "delay_opening" and until is missing
        because: A delayed opening needs the time `until` which it waits.
      - when: until <= from
        because: Its period ends before it starts.
  confirmed_close:
    means: The closing level that the Compiler confirms for an index.
    table: decisions
    column: value
    type: optional number
    one_per: index_code
    named_by: index
    where: kind = "close" and publishes(index)
    optional: true

formulas:
  closing_decision:
    means: The closing level that the Compiler has confirmed for today, if any, in a rulebook that publishes one index.
    is: only(confirmed_close where confirmed_close is known)
  is_general:
    means: Whether the decision is of a kind that can be taken for any index.
    is: decision.kind in ("note", "close", "suspend", "indicative")
  in_its_period:
    means: Whether the decision is in force at this time of day.
    choice: A period includes `from` and excludes `until`. Either may be left open.
    is: time >= (decision.from otherwise 00:00:00) and (decision.until is missing or time < decision.until)
  opening_delayed:
    means: Whether the Compiler is holding back the opening at this moment.
    is: any(decision.kind = "delay_opening" and in_its_period)
  publication_suspended:
    means: Whether the Compiler has stopped the publication of levels at this moment.
    is: any(decision.kind = "suspend" and in_its_period)
  indicative:
    means: Whether the Compiler has marked the levels of this moment as a guide only.
    is: any(decision.kind = "indicative" and in_its_period)

checks:
  decision of another kind of index:
    at: before the open
    from: first day of data
    for_each: decision
    when: not (is_general or decision_applies)
    stop: A decision of kind {decision.kind} does not apply to this index.

  decision taken:
    at: open
    from: first day of data
    for_each: decision
    when: decision.security is missing
    note: 'Decision on {decision.index} ({decision.kind}): {decision.reason}'

  decision on a security:
    at: open
    from: first day of data
    for_each: decision
    when: decision.security is known
    note: 'Decision on {decision.security} in {decision.index} ({decision.kind}): {decision.reason}'
