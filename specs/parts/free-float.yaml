# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Weighting by free float market value; selection, free float and capping are inputs
include: [stated-shares, price-checks, basket-decisions]
events_from: first day of data

state:
  base_capitalisation:
    clause: CAC 40 formula
    means: The constituents' full market value on the base date, before free float and capping.
    on_base_date: sum(shares / factors * converted_price where constituent)

formulas:
  K:
    clause: CAC 40 formula, K
    means: >
      The adjustment coefficient of the base capitalisation. It is the divisor in another form, and likewise keeps
      changes to the basket from moving the level.
    is: divisor * level[base_date] / base_capitalisation

events:
  new member:
    means: A security that has become a member enters the index, with its shares after free float and capping.
    at: before the open
    before: shares set by the Compiler
    for_each: security
    when: member and not (constituent and previous(member)) and (price is known or today > base_date)
    set:
      constituent: true
      shares: own_shares otherwise shares

  new number of shares:
    clause: CAC 40 formula, Q F f
    means: The index's holding follows newly stated shares, free float or capping.
    at: before the open
    before: shares set by the Compiler
    for_each: security
    when: stated
    set:
      shares: own_shares

  first basket:
    means: The index starts with all the members of the base date, even if their prices only begin that day.
    at: base date
    for_each: security
    when: member
    set:
      constituent: true

checks:
  member without shares:
    at: [base date, before the open]
    from: base date
    for_each: security
    when: constituent and shares is missing
    stop: The member {security} has no number of shares. Add a row to the table `shares`, dated today or earlier.
