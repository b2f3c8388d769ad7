# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Weights in proportion to `score`, with the excess over a cap given to the others
include: [target-weights]
keys: [sector]

parameters:
  cap: {value: 10%, means: The largest weight of a security.}
  sector_cap: {type: number, means: 'The largest weight of a sector, if there is one.'}

inputs:
  sector_of:
    means: The sector in which each security counts towards `sector_cap`.
    table: securities
    column: sector
    type: sector
    one_per: security
    dated_by: optional valid_from
    carry: forever
    carry_back: true
    known: in advance
    also_called: {security: [ticker, symbol, isin]}

state:
  ceiling:
    means: The weight that a security may reach, which is the cap, or what it has when its sector is full.
    per: security
  at_cap: {per: security, initially: false, means: Whether the capping holds the security at its limit.}

formulas:
  weight_in_full_sector:
    means: >
      A security's weight if its sector were at its cap. Those at `cap` would keep that, and the sector's others share
      the rest.
    is: if at_cap then cap
      else score * (sector_cap - sum(cap where selected and at_cap within sector_of))
      / sum(score where selected and not at_cap within sector_of)
  target_weight:
    means: >
      A security's weight in the new basket, after the caps. Those at their ceiling keep it, and the others share the
      rest.
    replaces: target-weights
    is: if at_cap then ceiling
      else score * (1 - sum(ceiling where selected and at_cap)) / sum(score where selected and not at_cap)

functions:
  is_held_back(weight, limit):
    means: >
      Whether a selected security must be held at its limit. Whatever exceeds its limit is held there. That lifts the
      others, so it is repeated until none exceeds it.
    start: at_cap
    repeat: selected and (is_held_back or (weight with at_cap = is_held_back) > limit)
    at_most: 1000 rounds

events:
  capping begins:
    means: Before a new basket is fixed, the last capping is cleared, and every security's ceiling is set to `cap`.
    step_of: announcement
    set: {at_cap: false, ceiling: cap}

  each sector is filled to its cap:
    means: Each sector is tried at its full `sector_cap`, to find which of its securities `cap` would then hold back.
    step_of: announcement
    when: sector_cap is known
    set:
      at_cap: is_held_back(weight_in_full_sector, cap)

  no security may weigh more than then:
    means: Each security's ceiling becomes its weight in a full sector, so that no sector can pass its cap.
    step_of: announcement
    when: sector_cap is known
    set:
      ceiling: if selected then weight_in_full_sector else 0
      at_cap: false

  the excess goes to the others:
    means: Securities that would pass their ceiling are held at it, and the others share the excess by score.
    step_of: announcement
    set:
      at_cap: is_held_back(target_weight, ceiling)

checks:
  sector cap without a percent sign:
    at: base date
    when: sector_cap is known and sector_cap > 100%
    warn: '`sector_cap` is {100 * sector_cap}%, which caps nothing. If you mean {sector_cap}%, write it with the sign.'

  caps that cannot be met:
    at: [base date, after the close]
    when: announced_today and sum(target_weight where selected) != 100%
    stop: >
      The caps leave room for only {round(100 * sum(ceiling where selected), 2)}% over {count(selected)} securities.
      Raise the caps, or check that every member is in `prices`.

  weight over the cap:
    at: [base date, after the close]
    for_each: security
    when: announced_today and selected and target_weight > cap
    stop: The weight of {security} is {target_weight}, which is over the cap.

report:
  facts:
    Cap: '{100 * cap}% for a security, at each review'
    Sector cap: '{100 * sector_cap}%, at each review'
