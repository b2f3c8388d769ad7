# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Each company's shares, free float and capping, as stated in the data
include: [corporate-actions, shares-checks]
events_from: first day of data

inputs:
  stated:
    table: shares
    where: member_list is missing or index is missing or index = member_list
    one_per: security
    known: before the open
    columns: {index: optional text, shares: number, free_float: optional number, capping: optional number}
    also_called: {security: [ticker, symbol, isin], free_float: [IWF, FIF, investable weight factor]}
    refuse:
      - {when: shares <= 0, because: The number of shares must be above zero.}
      - {when: free_float <= 0 or free_float > 1, because: 'A free float is above 0 and at most 1: write 0.85 for 85%.'}
      - {when: capping <= 0 or capping > 1, because: A capping factor is above 0 and at most 1.}

state:
  factors: {per: security, initially: 1, means: Free float times capping.}
  own_shares:
    means: The shares last stated, times their factors, after any splits since. Every member needs a row in `shares`.
    per: security

formulas:
  size:
    means: The free float market value. Unlike a price, it is not changed by a split.
    is: own_shares * converted_price

events:
  split of stated shares:
    clause: PW 6.7
    at: before the open
    for_each: action
    when: is_a_split
    set:
      own_shares: own_shares * action.ratio

  shares are stated:
    clause: CAC 40 formula, Q F f
    at: before the open
    for_each: security
    when: stated
    set:
      factors: (stated.free_float otherwise 1) * (stated.capping otherwise 1)
      own_shares: stated.shares * factors

  split since the shares were stated:
    clause: PW 6.7
    means: A row that is dated on a closed day counts today, and does not yet allow for today's split.
    at: before the open
    for_each: action
    when: is_a_split and ((date_of(stated) < date_of(action)) otherwise false)
    set:
      own_shares: own_shares * action.ratio
