# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Corporate actions, for constituents and other securities alike
include: [basket, change-of-currency]
events_from: first day of data

inputs:
  action:
    means: >
      A corporate action, dated on its ex-date. A merger is dated on the first day without the target, and a delisting
      on the last day of trading.
    table: actions
    many_per: security
    optional: true
    known: before the open
    columns:
      type:
        type: [split, bonus, special_dividend, rights, spinoff, merger, delisting, rename]
        means: The kind of action. A takeover, for cash or for shares, is a `merger`.
      ratio:
        type: optional positive number
        means: >
          For a split or bonus issue, the shares after per share before. For a rights issue, the new shares offered per
          share held. For a spin-off or a merger in shares, the shares of `other` received per share held.
      amount:
        type: optional number
        means: >
          For a special dividend, the gross amount per share. For a rights issue, the value of one right, if it is
          given. Both are in the currency of the share's prices.
      price:
        type: optional number
        means: >
          For a rights issue, the subscription price. For a spin-off, the reference price of a new share, in the
          parent's currency. For a delisting, the price at which the security leaves.
      other:
        type: optional security
        means: The company that is spun off, the acquirer in a merger in shares, or the new identifier after a `rename`.
    renames: {when: type = "rename", to: other}
    also_called:
      security: [ticker, symbol, isin]
      date: [ex_date, effective date]
      type: [action]
      status: [event status]
    identified_by: [type, other]
    row_id: event_id
    row_status:
      column: status
      withdrawn: [cancelled, canceled]
      standing: [announced, confirmed, active, new, amended, updated]
    refuse:
      - when: type in ("split", "bonus") and ratio is missing
        because: A split or bonus issue needs its `ratio`, the shares after per share before.
      - when: type = "bonus" and ratio < 1
        because: The `ratio` of a bonus issue is the shares after per share before, so 1.1 for one new per ten held.
      - when: type = "special_dividend" and amount is missing
        because: A special dividend needs its `amount`.
      - when: type = "rights" and amount is missing and (ratio is missing or price is missing)
        because: A rights issue needs `ratio` and `price`, or the value of a right as `amount`.
      - when: type = "spinoff" and (ratio is missing or other is missing)
        because: A spin-off needs `ratio` and `other`.
      - when: type = "merger" and (ratio is known) != (other is known)
        because: A merger in shares needs both `ratio` and `other`; a cash offer has neither.
      - when: type = "rename" and (other is missing or (ratio otherwise 1) != 1)
        because: A `rename` has the new identifier as `other`, and no `ratio`. A split needs a row of its own.
      - when: other = security
        because: Its `other` must be another security.
      - when: amount < 0 or price < 0
        because: An `amount` or a `price` cannot be negative.
    warn_if_unknown: close

state:
  adjustment:
    means: The factor by which corporate actions have multiplied the security's price so far.
    per: security
    initially: 1

formulas:
  adjusted_price:
    clause: PW 5.3.1
    means: >
      The price in the currency of the index, with the effect of corporate actions undone. The ratio of two days' values
      is the price performance between them.
    is: converted_price / adjustment
  daily_return:
    means: >
      The security's price return since the previous close, in the currency of the index. Use this for volatility, not
      the change in `price`, which counts a split as a loss.
    is: change(adjusted_price)
  value_of_right:
    clause: PW 6.6
    means: What the subscription right attached to one share is worth, in the currency of the share's prices.
    choice: The text gives no formula. This is the theoretical value.
    is: action.amount otherwise (max(price - action.price, 0) * action.ratio / (1 + action.ratio))
  is_a_split:
    means: Whether the action is a split or a bonus issue, which are treated alike.
    is: action.type in ("split", "bonus")
  paid_in_shares:
    means: Whether the action is a merger in which holders receive shares of the acquirer.
    is: action.type = "merger" and action.ratio is known
  value_of_new_share:
    clause: PW 6.3
    means: >
      What one share of a spun-off company is worth, in the parent's currency. A company that is already listed counts
      at its own price.
    is: if price[action.other] is known then converted_price[action.other] * exchange_rate else action.price
  spins_off_a_member:
    means: Whether the security today spins off a company that is a `member`.
    is: any(action.type = "spinoff" and member[action.other] by security)

events:
  split or bonus issue:
    clause: PW 6.7
    means: The number of shares and the price change in opposite proportion, so the holding keeps its value.
    choice: It comes first, so every other amount of the day is per new share.
    at: before the open
    for_each: action
    when: is_a_split
    set:
      price: price / action.ratio
      shares: shares * action.ratio

  special dividend:
    clause: PW 6.5.2
    means: The price is lowered by the amount paid, so that its fall on the ex-date is no loss to the index.
    at: before the open
    for_each: action
    when: action.type = "special_dividend"
    set:
      price: price - action.amount

  rights issue:
    clause: PW 6.6
    means: >
      The price is lowered by the value of the right, so that its fall on the ex-date is no loss to the index. No new
      shares are taken up.
    at: before the open
    for_each: action
    when: action.type = "rights"
    set:
      price: price - value_of_right

  merger into a new company:
    clause: PW 3.1.1, 6.2.1
    means: An acquirer that has no price yet gets the one that the target's price and the terms imply.
    at: before the open
    for_each: action
    when: paid_in_shares and price[action.other] is missing
    set:
      price[action.other]: converted_price / action.ratio * exchange_rate[action.other]

  takeover:
    clause: PW 6.2.1
    means: The target of a merger or a cash offer is marked as no longer listed.
    at: before the open
    for_each: action
    when: action.type = "merger"
    set:
      gone: true

  removal:
    clause: PW 6.2, 6.3
    means: >
      A constituent that is no longer a member leaves the index. A spun-off line stays until it has had a close, and a
      parent for the day on which it spins off a member.
    at: before the open
    for_each: security
    when: constituent and not member and (has_had_a_close or barred) and not spins_off_a_member
    set:
      constituent: false

  spin-off:
    clause: PW 6.3
    means: >
      The parent's price is lowered by the value handed out. A company without a price starts at its reference price.
    at: before the open
    for_each: action
    when: action.type = "spinoff"
    set:
      price: price - action.ratio * value_of_new_share
      price[action.other]: price[action.other] otherwise (action.price / exchange_rate * exchange_rate[action.other])

  spun-off shares are received:
    clause: PW 6.3
    means: The index gets the shares that a constituent spins off, as any other holder does.
    at: before the open
    for_each: action
    when: action.type = "spinoff" and constituent
    set:
      shares[action.other]: shares * action.ratio + (if constituent[action.other] then shares[action.other] else 0)
      constituent[action.other]: true

  earlier prices follow the actions:
    clause: PW 5.3.1
    means: What today's actions did to the price is recorded, so that it does not count as performance.
    at: before the open
    for_each: security
    when: any(action) and has_had_a_close and price != price_of_yesterday
    set:
      adjustment: adjustment * price / price_of_yesterday

  delisting:
    clause: PW 6.2.2
    means: The security ends its last day at the delisting price, if one is given. The index takes that gain or loss.
    at: close
    for_each: action
    when: action.type = "delisting"
    set:
      price: action.price otherwise price
      first_close_date: first_close_date otherwise today
      gone: true

checks:
  more than the price:
    at: before the open
    for_each: action
    when: action.type in ("special_dividend", "rights", "spinoff") and price is known
      and (price < 0 or (price = 0 and action.type = "special_dividend"))
    stop: >
      The {action.type} of {security} takes its price from {price_of_yesterday} to {price}. Check the row's numbers, and
      that they are in the unit of `prices`.

  one split twice:
    at: before the open
    for_each: action
    when: count(action) > 1 and action.type = "split" and count(action.type = "split" by security) > 1
    stop: The security {security} is split twice on one day. State it in one row.

  repayment with a consolidation:
    for_each: security
    when: any(action.type = "special_dividend" by security) and any(is_a_split by security) and constituent
    warn: The special dividend of {security} is taken per new share, because its shares are split on the same day.

  delisted after leaving:
    at: open
    for_each: action
    when: action.type = "delisting" and action.price is known and previous(member) and not member
    stop: The delisting price of {security} would be lost. Date the row on its last trading day as a member.

  member that is gone:
    at: open
    from: base date
    for_each: security
    when: gone and member and not spins_off_a_member
    warn: The security {security} has been taken over or delisted, but is still a member. End its spell in `members`.

properties:
  a split leaves the holding's value unchanged:
    clause: PW 6.7
    event: split or bonus issue
    claim: shares * price = before(shares * price)
  the divisor's reset restores the previous level:
    clause: PW 4.1
    event: the divisor keeps the level
    claim: level = previous(level)
  without dividends the return index moves as the price index:
    clause: PW 7
    assume: gross_points = 0
    claim: gross_return / previous(gross_return) = level / previous(level)

files:
  upcoming:
    means: The actions and dividends of the next five trading days, of securities that are or will then be in the index.
    rows: [action, dividend]
    ahead: 5 trading days
    where: constituent or member or listed_as_member[today + 5 trading days]

report:
  events:
    Split:
      when: action.type = "split" and constituent
      says: Each share of {security} becomes {action.ratio} shares.
    Bonus issue:
      when: action.type = "bonus" and constituent
      says: Each share of {security} becomes {action.ratio} shares.
    Special dividend:
      when: action.type = "special_dividend" and constituent
      says: '{security} pays {action.amount} a share.'
    Rights issue:
      when: action.type = "rights" and constituent
      says: '{security} trades without its subscription rights.'
    Spin-off:
      when: action.type = "spinoff" and constituent
      says: Each share of {security} receives {action.ratio} of {action.other}.
    Merger:
      when: paid_in_shares and previous(constituent)
      says: Each share of {security} is exchanged for {action.ratio} of {action.other}.
    Takeover:
      when: action.type = "merger" and not paid_in_shares and previous(constituent)
      says: '{security} is taken over for cash.'
    New identifier:
      when: action.type = "rename" and constituent
      says: '{security} stays in the index under its new identifier.'
    Delisting:
      when: action.type = "delisting" and constituent
      says: '{security} is delisted after the close.'
