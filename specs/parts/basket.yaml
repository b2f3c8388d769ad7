# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: A basket of shares, with its divisor and return versions
means: Clauses marked "PW" are those of the CAC 40 Performance Weighted rule book, version 15-02.
include: [sub-units, change-of-currency]

keys: [security, currency, country]

parameters:
  index_currency:
    clause: PW 4.2
    means: The currency in which the index is calculated.
    value: EUR
  member_list:
    type: text
    means: The name under which the table `members` lists the shares concerned. Without it, all shares are members.
  untaxed_country: {type: text, means: A country whose dividends the net version reinvests gross.}
  smallest_tax:
    means: The lowest plausible withholding tax. One above zero and below this is reported as a likely mistake.
    value: 1%

inputs:
  close:
    means: A security's closing price, in the currency in which it is quoted.
    table: prices
    column: close
    type: positive number
    one_per: security
    also_called: {security: [ticker, symbol, isin, stock]}
    ends_run: true
  listing:
    means: The facts about a security that seldom change.
    table: securities
    one_per: security
    dated_by: optional valid_from
    carry: forever
    carry_back: true
    known: in advance
    optional: true
    columns:
      currency: {type: optional currency, means: 'The currency of its prices; if blank, that of the index.'}
      country: {type: optional country, means: The country whose tax is withheld from its dividends.}
    also_called: {security: [ticker, symbol, isin], currency: [ccy, crncy, devise, valuta, Währung], country: [pays, land]}
    warn_if_unknown: close
  security_name:
    means: The name that a factsheet shows beside the identifier.
    table: securities
    column: name
    type: text
    one_per: security
    dated_by: optional valid_from
    carry: forever
    carry_back: true
    known: in advance
    optional_column: true
    also_called: {security: [ticker, symbol, isin], name: [company, company name, security name]}
  security_sector:
    means: The sector under which a factsheet counts the security.
    table: securities
    column: sector
    type: text
    one_per: security
    dated_by: optional valid_from
    carry: forever
    carry_back: true
    known: in advance
    optional_column: true
    also_called: {security: [ticker, symbol, isin]}
  listed_as_member:
    means: Whether the table `members` has the security on the list `member_list` that day.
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
    means: An ordinary gross dividend, on its ex-date; of a scrip dividend, the cash option or the cash equivalent.
    table: dividends
    many_per: security
    optional: true
    dated_by: ex_date
    known: before the open
    columns:
      amount: {type: number, means: 'The dividend per share, before tax.'}
      currency:
        type: optional currency
        means: The currency of the amount; if blank, that of the share's prices.
      euro_amount:
        type: optional number
        means: The amount per share in euros, if the company offers to pay in euros too.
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
    means: The closing exchange rate, in units of the currency per euro.
    table: fx
    column: rate
    type: positive number
    one_per: currency
    optional: true
    carry: 5 trading days
  ecb_fx:
    clause: PW 4.3.4
    means: The European Central Bank's reference rate, in units of the currency per euro. It converts dividends.
    table: reference_fx
    column: rate
    type: positive number
    one_per: currency
    optional: true
    carry: 5 trading days
  withholding_tax:
    clause: PW 4.3.2
    means: The percentage of a dividend that a country keeps as tax.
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
    means: A security's last known price in its own currency, as adjusted by the corporate actions since.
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
  first_close_date: {per: security, type: date, means: The day of the security's first closing price in the data.}
  divisor:
    clause: PW 4.1
    means: The basket's value per index point. It is reset when the basket changes, so that the level does not jump.
    on_base_date: market_value / level

formulas:
  has_had_a_close:
    means: Whether the security has had at least one closing price so far.
    is: first_close_date is known
  listed:
    means: Whether the security has begun to trade, and has not been taken over or delisted.
    is: has_had_a_close and not gone
  member:
    means: >
      Whether the security is on the list of members (without a list, whether it is `listed`), and the Compiler has not
      removed it.
    is: (if member_list is known then listed_as_member else listed) and not barred

  quote_currency:
    means: The currency of the security's prices. Unless stated, it is that of the index.
    is: listing.currency otherwise index_currency
  latest_rate:
    means: The exchange rate in force, in units of the currency per euro.
    is: fx
  per_euro:
    means: >
      Units of each currency that make one euro. A sub-unit, such as pence, takes the rate of its whole currency.
      Failing that, it may have its own.
    is: if currency = "EUR" then 1
      else if latest_rate[whole_currency] is missing and latest_rate is known then latest_rate
      else units_in_whole * latest_rate[whole_currency]
  needs_no_rate:
    means: Whether a currency is the index's own or differs from it only in unit, as pence do from pounds.
    is: whole_currency = whole_currency[index_currency]
  per_index_unit:
    means: Units of each currency that make one of the index's.
    is: if needs_no_rate then units_in_whole / units_in_whole[index_currency] else per_euro / per_euro[index_currency]
  exchange_rate:
    clause: PW 4.2
    means: Units of the security's currency that make one of the index's.
    is: if quote_currency = index_currency then 1 else per_index_unit[quote_currency]
  converted_price:
    means: The security's price in the currency of the index.
    is: price / exchange_rate
  market_value:
    clause: PW 7
    means: The value of all the shares that the index holds, in its currency.
    is: sum(shares * converted_price where constituent)
  level:
    clause: PW 4.1, 7
    means: The level of the price index, which leaves out ordinary dividends.
    on_base_date: base_level
    is: market_value / divisor
  index_weight:
    means: The part of the index that a security makes up.
    is: if constituent then shares * converted_price / market_value else 0

  reference_rate:
    means: The rate per euro for converting dividends, which is the ECB's if supplied and else the closing rate.
    is: if supplied(ecb_fx) then ecb_fx else fx
  cum_day_rate:
    clause: PW 4.3.4
    means: Units of each currency per euro, at the reference rate of the trading day before the ex-date.
    is: previous(per_euro with latest_rate = reference_rate)
  dividend_currency:
    means: The currency in which a dividend is declared. Unless stated, it is that of the share's prices.
    is: dividend.currency otherwise quote_currency
  gross_dividend:
    clause: PW 4.3.4
    means: A dividend per share before tax, in the currency of the index.
    is: if dividend_currency = index_currency then dividend.amount
      else if dividend.euro_amount is missing and dividend.amount = 0 then 0
      else if dividend.euro_amount is missing and needs_no_rate[dividend_currency]
      then dividend.amount / per_index_unit[dividend_currency]
      else (dividend.euro_amount otherwise (dividend.amount / cum_day_rate[dividend_currency]))
      * cum_day_rate[index_currency]
  tax_rate:
    clause: PW 4.3.2
    means: The part of the security's dividends that the net version loses to withholding tax.
    is: if untaxed_country is known and listing.country = untaxed_country then 0%
      else withholding_tax[listing.country]
  gross_points:
    clause: PW 7
    means: The constituents' dividends that go ex today, before tax, in index points (XD).
    is: sum(gross_dividend * shares where constituent) / divisor
  net_points:
    clause: PW 4.3.2, 7
    means: The constituents' dividends that go ex today, after withholding tax, in index points.
    is: sum(gross_dividend * (1 - tax_rate) * shares where constituent and gross_dividend != 0) / divisor
  gross_return:
    clause: PW 4.3.1, 7
    means: The level of the index with dividends reinvested in full, at the close of their ex-date.
    on_base_date: base_level
    is: previous(gross_return) * (level + gross_points) / previous(level)
  net_return:
    clause: PW 4.3.1, 7
    means: The level of the index with dividends reinvested after withholding tax, at the close of their ex-date.
    on_base_date: base_level
    is: previous(net_return) * (level + net_points) / previous(level)

events:
  change of currency:
    means: The last price is converted into the new currency, so that the change is neither a gain nor a loss.
    choice: It comes before the day's corporate actions, whose amounts are in the new currency.
    at: before the open
    from: first day of data
    for_each: security
    when: changes_currency and price is known
    set:
      price: price * redenomination

  the divisor keeps the level:
    clause: PW 4.1, 6.1
    means: >
      The divisor is reset, so that whatever has changed the basket since the last close, a review included, does not
      move the index.
    at: open
    when: level != previous(level)
    set:
      divisor: market_value / previous(level)

  first close:
    means: The day of a security's first closing price is recorded, since its history starts there.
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
    # Where neither the data nor the user names a currency, the prices may be in any.
    Currency: '{if any(listing.currency is known) or index_currency != "EUR" then index_currency else missing}'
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
