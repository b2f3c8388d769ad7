# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Each company's shares, free float and capping, as stated in the data
include: [corporate-actions, shares-checks]
events_from: first day of data

inputs:
  stated:
    means: A company's number of shares, free float and capping, in force from the open of the row's date.
    table: shares
    where: member_list is missing or index is missing or index = member_list
    one_per: security
    known: before the open
    columns:
      index: {type: optional text, means: 'The list of members that the row is for; if blank, every list.'}
      shares: {type: number, means: 'The number of shares in issue, after the actions up to that date.'}
      free_float: {type: optional number, means: 'The fraction of the shares that is freely traded; if blank, all.'}
      capping:
        type: optional number
        means: The factor that scales a large company's weight down; if blank, 1.
    also_called: {security: [ticker, symbol, isin], free_float: [IWF, FIF, investable weight factor]}
    refuse:
      - {when: shares <= 0, because: The number of shares must be above zero.}
      - {when: free_float <= 0 or free_float > 1, because: 'A free float is above 0 and at most 1: write 0.85 for 85%.'}
      - {when: capping <= 0 or capping > 1, because: A capping factor is above 0 and at most 1.}

state:
  factors:
    means: The fraction of a company's shares that counts, which is its free float times its capping factor.
    per: security
    initially: 1
  own_shares:
    means: >
      The shares that would count in the index: those last stated, times their `factors`, after any splits since. Every
      member needs a row in `shares`.
    per: security

formulas:
  size:
    means: >
      The free float market value after any capping, in the currency of the index. Unlike a price, it is not changed by
      a split.
    is: own_shares * converted_price

events:
  split of stated shares:
    clause: PW 6.7
    means: The shares last stated follow a split or bonus issue, so the data needs no new row for it.
    at: before the open
    for_each: action
    when: is_a_split
    set:
      own_shares: own_shares * action.ratio

  shares are stated:
    clause: CAC 40 formula, Q F f
    means: A new row in the table `shares` replaces the company's number of shares, free float and capping.
    at: before the open
    for_each: security
    when: stated
    set:
      factors: (stated.free_float otherwise 1) * (stated.capping otherwise 1)
      own_shares: stated.shares * factors

  split since the shares were stated:
    clause: PW 6.7
    means: >
      Today's split is also applied to a row that is dated on a closed day before it. Such a row counts today, and does
      not yet allow for the split.
    at: before the open
    for_each: action
    when: is_a_split and ((date_of(stated) < date_of(action)) otherwise false)
    set:
      own_shares: own_shares * action.ratio
