# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Weighting by free float market value; selection, free float and capping are inputs
include: [stated-shares, price-checks, basket-decisions]
events_from: first day of data

state:
  base_capitalisation: {on_base_date: sum(shares / factors * converted_price where constituent), clause: CAC 40 formula}

formulas:
  K:
    clause: CAC 40 formula, K
    means: The adjustment coefficient of the base capitalisation.
    is: divisor * level[base_date] / base_capitalisation

events:
  new member:
    at: before the open
    before: shares set by the Compiler
    for_each: security
    when: member and not (constituent and previous(member)) and (price is known or today > base_date)
    set:
      constituent: true
      shares: own_shares otherwise shares

  new number of shares:
    clause: CAC 40 formula, Q F f
    at: before the open
    before: shares set by the Compiler
    for_each: security
    when: stated
    set:
      shares: own_shares

  first basket:
    means: Lets the prices begin on the base date itself.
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
