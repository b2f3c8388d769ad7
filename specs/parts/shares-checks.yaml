# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Warnings about a number of shares that is possible, but probably wrong
include: [corporate-actions]
events_from: first day of data

needs:
  stated: The day's rows of the table `shares`.
  own_shares: The shares last stated, times their factors.
  factors: Those factors.

parameters:
  largest_share_change:
    value: 40%
    means: A change in a number of shares that is reported, unless an action explains it.
  largest_part: {value: 50%, means: 'The part of ten or more members'' value that one may have without a warning.'}

formulas:
  all_shares:
    means: A company's full number of shares, before free float and capping.
    is: own_shares / factors
  split_by:
    means: What today's splits and bonus issues multiply the number of shares by. It is 1 if there are none.
    is: exp(sum(ln(action.ratio) where is_a_split by security))
  expected_shares:
    means: The previous trading day's full number of shares, after today's splits and bonus issues.
    is: previous(all_shares) * split_by
  issues_shares:
    means: Whether the company issues shares today, in a rights issue or to pay for a merger.
    is: any(action.type = "rights" by security) or any(action where paid_in_shares by action.other)
  stated_value:
    means: The worth of a security's stated shares after their factors, in the index's currency, or 0 if it is unknown.
    is: (own_shares * converted_price) otherwise 0

checks:
  jump in the shares:
    about: stated
    for_each: security
    when: stated and ((all_shares < (1 - largest_share_change) * expected_shares
      or (all_shares > (1 + largest_share_change) * expected_shares and not issues_shares)
      or (all_shares = previous(all_shares) and split_by != 1)) otherwise false)
    warn: >
      `shares` gives {security} {round(all_shares)} shares, where it had {round(expected_shares)} after any splits.
      Check the unit, and that the number is the one after that day's actions.

  factors left blank:
    about: stated
    for_each: security
    when: stated and stated.free_float is missing and stated.capping is missing and previous(factors) < 1
    warn: >
      {security} counted for {previous(factors)} of its shares, and now in full. Fill in its factors, also with a 1.

  one member outweighs the rest:
    about: stated
    from: base date
    for_each: security
    when: (today = base_date or stated) and member and count(member) >= 10
      and stated_value > largest_part * sum(stated_value where member)
    warn: >
      {security} is {round(100 * stated_value / sum(stated_value where member))}% of the members' value. Check the unit
      of its `shares`, and the currency of its `prices`.
