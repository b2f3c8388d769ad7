# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: A basket of shares, with its divisor and return versions
# "PW" clauses are those of the CAC 40 Performance Weighted rule book, version 15-02.
include: [sub-units]

keys: [security, currency, country]

parameters:
  index_currency: {value: EUR, clause: PW 4.2}
  member_list:
    type: text
    means: The name under which the table `members` lists the shares concerned. Without it, all shares are members.
  untaxed_country: {type: text, means: A country whose dividends the net version reinvests gross.}
  smallest_tax: {value: 1%, means: A withholding tax above zero and below this is reported.}

inputs:
  close:
    table: prices
    column: close
    type: positive number
    one_per: security
    also_called: {security: [ticker, symbol, isin, stock]}
    ends_run: true
  listing:
    table: securities
    one_per: security
    dated_by: nothing
    optional: true
    columns: {currency: optional currency, country: optional country}
    also_called: {security: [ticker, symbol, isin], currency: [ccy, crncy, devise, valuta, Währung], country: [pays, land]}
    warn_if_unknown: close
  security_name:
    means: The name that a factsheet shows beside the identifier.
    table: securities
    column: name
    type: text
    one_per: security
    dated_by: nothing
    optional_column: true
    also_called: {security: [ticker, symbol, isin], name: [company, company name, security name]}
  security_sector:
    means: The sector under which a factsheet counts the security.
    table: securities
    column: sector
    type: text
    one_per: security
    dated_by: nothing
    optional_column: true
    also_called: {security: [ticker, symbol, isin]}
  listed_as_member:
    table: members
    where: index = member_list
    one_per: security
    dated_by: first
    until: last
    known: in advance
    also_called: {security: [ticker, symbol, isin], first: [from, start, start date], last: [to, until, end, end date]}
    warn_if_unknown: close
  dividend:
    clause: PW 4.3.3
    means: The ordinary gross dividend per share; of a scrip dividend, the cash option or the cash equivalent.
    table: dividends
    many_per: security
    optional: true
    dated_by: ex_date
    known: before the open
    columns: {amount: number, currency: optional currency, euro_amount: optional number}
    in_order_of: currency
    row_id: event_id
    row_status:
      column: status
      withdrawn: [cancelled, canceled]
      standing: [announced, confirmed, active, new, amended, updated]
    also_called:
      security: [ticker, symbol, isin]
      ex_date: [ex-dividend date, date]
      amount: [dividend, dividends]
      status: [event status]
      currency: [ccy, crncy, devise, valuta, Währung]
    refuse:
      - {when: amount < 0 or euro_amount < 0, because: A dividend cannot be negative.}
    warn_if_unknown: close
  fx:
    clause: PW 4.2
    means: The closing rate, in units of the currency per euro.
    table: fx
    column: rate
    type: positive number
    one_per: currency
    optional: true
    carry: 5 trading days
  ecb_fx:
    clause: PW 4.3.4
    table: reference_fx
    column: rate
    type: positive number
    one_per: currency
    optional: true
    carry: 5 trading days
  withholding_tax:
    clause: PW 4.3.2
    table: withholding
    column: percent
    type: percent
    one_per: country
    dated_by: optional date
    optional: true
    carry: forever
    known: before the open
    refuse:
      - {when: percent < 0% or percent > 100%, because: A tax lies between 0 and 100 percent.}
    doubt:
      - when: percent > 0% and percent < smallest_tax
        because: A withholding tax is so low that it looks like a fraction. Write 30 for 30%, not 0.3.

state:
  price:
    clause: PW 6.2.3
    means: The last known price, as adjusted by the corporate actions since.
    per: security
    follows: close
  constituent:
    means: Whether the index holds the security.
    per: security
    initially: false
    set_only_at: [before the open, base date, after the close]
  shares:
    means: The number of shares that counts while the security is a constituent.
    per: security
    set_only_at: [before the open, base date, after the close]
  gone: {per: security, initially: false, means: Whether the security has been taken over or delisted.}
  barred: {per: security, initially: false, means: Whether the Compiler has removed the security.}
  first_close_date: {per: security, type: date}
  divisor: {on_base_date: market_value / level, clause: PW 4.1}

formulas:
  has_had_a_close: first_close_date is known
  listed: has_had_a_close and not gone
  member: (if member_list is known then listed_as_member else listed) and not barred

  quote_currency: listing.currency otherwise index_currency
  latest_rate: fx
  per_euro:
    means: A sub-unit, such as pence, takes the rate of its whole currency. Failing that, it may have its own.
    is: if currency = "EUR" then 1
      else if latest_rate[whole_currency] is missing and latest_rate is known then latest_rate
      else units_in_whole * latest_rate[whole_currency]
  needs_no_rate: whole_currency = whole_currency[index_currency]
  per_index_unit:
    means: Units of each currency that make one of the index's.
    is: if needs_no_rate then units_in_whole / units_in_whole[index_currency] else per_euro / per_euro[index_currency]
  exchange_rate:
    clause: PW 4.2
    is: if quote_currency = index_currency then 1 else per_index_unit[quote_currency]
  converted_price: price / exchange_rate
  market_value:
    clause: PW 7
    is: sum(shares * converted_price where constituent)
  level:
    clause: PW 4.1, 7
    on_base_date: base_level
    is: market_value / divisor
  index_weight:
    means: The part of the index that a security makes up.
    is: if constituent then shares * converted_price / market_value else 0

  reference_rate: if supplied(ecb_fx) then ecb_fx else fx
  cum_day_rate:
    clause: PW 4.3.4
    is: previous(per_euro with latest_rate = reference_rate)
  dividend_currency: dividend.currency otherwise quote_currency
  gross_dividend:
    clause: PW 4.3.4
    is: if dividend_currency = index_currency then dividend.amount
      else if dividend.euro_amount is missing and dividend.amount = 0 then 0
      else if dividend.euro_amount is missing and needs_no_rate[dividend_currency]
      then dividend.amount / per_index_unit[dividend_currency]
      else (dividend.euro_amount otherwise (dividend.amount / cum_day_rate[dividend_currency]))
      * cum_day_rate[index_currency]
  tax_rate:
    clause: PW 4.3.2
    is: if untaxed_country is known and listing.country = untaxed_country then 0%
      else withholding_tax[listing.country]
  gross_points:
    clause: PW 7
    means: The day's dividends in index points (XD).
    is: sum(gross_dividend * shares where constituent) / divisor
  net_points:
    clause: PW 4.3.2, 7
    is: sum(gross_dividend * (1 - tax_rate) * shares where constituent and gross_dividend != 0) / divisor
  gross_return:
    clause: PW 4.3.1, 7
    on_base_date: base_level
    is: previous(gross_return) * (level + gross_points) / previous(level)
  net_return:
    clause: PW 4.3.1, 7
    on_base_date: base_level
    is: previous(net_return) * (level + net_points) / previous(level)

events:
  the divisor keeps the level:
    clause: PW 4.1, 6.1
    means: Whatever has changed the basket since the last close, a review included, does not move the index.
    at: open
    when: level != previous(level)
    set:
      divisor: market_value / previous(level)

  first close:
    at: close
    from: first day of data
    for_each: security
    when: not has_had_a_close and close is known
    set:
      first_close_date: today

checks:
  empty basket:
    at: [base date, open]
    when: not any(constituent)
    stop: The basket is empty. No security is a member, priced and selected; check `members` and `prices`.

  constituent without a price:
    at: [base date, before the open]
    for_each: security
    when: constituent and price is missing
    stop: The member {security} has never had a price. Add its close of the day before it enters to `prices`.

  entry at an old price:
    at: open
    for_each: security
    when: constituent and not previous(constituent) and has_had_a_close and previous(close) is missing
    warn: The index buys {security} at an old price, because it has no close on the day before.

  line without a close:
    for_each: security
    when: constituent and not has_had_a_close and not previous(constituent)
    warn: The new line {security} has no close. It is held at its reference price until it has one, or is delisted.

files:
  closing: {values: [shares, price, quote_currency, exchange_rate, index_weight, divisor], where: constituent}
  opening: {values: [shares, price, quote_currency, exchange_rate, index_weight, divisor], where: constituent, at: next open}

report:
  weights: index_weight
  names: security_name
  groups: {sector: security_sector, country: listing.country}
  facts:
    Currency: '{index_currency}'
  events:
    Entry: {when: constituent and not previous(constituent) and today > base_date, says: '{security} joins the index.'}
    Exit: {when: previous(constituent) and not constituent and today > base_date, says: '{security} has left the index.'}
  attribution:
    level:
      holding: if constituent then shares * converted_price else 0
    gross_return:
      holding: if constituent then shares * converted_price else 0
      income: sum(gross_dividend * shares where constituent by security)
    net_return:
      holding: if constituent then shares * converted_price else 0
      income: sum(gross_dividend * (1 - tax_rate) * shares where constituent and gross_dividend != 0 by security)
