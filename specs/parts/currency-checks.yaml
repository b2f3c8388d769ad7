# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Warnings about currencies and exchange rates that are possible, but probably wrong
include: [basket, sub-units]

parameters:
  largest_fx_move:
    value: 10%
    means: A day's move of an exchange rate, or a difference between two, that is reported.
  stale_fx_after: {value: 10, means: The trading days after which an unchanged exchange rate is reported.}
  oldest_fx: {value: 2, means: The trading days for which an exchange rate is carried without a warning.}
  smallest_dividend: {value: 0.1%, means: 'A dividend in pence or cents that is reported, as a part of the price.'}
  is_pegged:
    means: The currencies that are fixed to the euro, and so are never stale.
    per: currency
    value: {BAM: true, BGN: true, CVE: true, EEK: true, KMF: true, LTL: true, XAF: true, XOF: true, XPF: true}

inputs:
  currency_of_close:
    means: The currency that `prices` states beside a close. It only confirms the currency in `securities`.
    table: prices
    column: currency
    type: currency
    optional_column: true
    one_per: security
    carry: forever
    also_called: {security: [ticker, symbol, isin, stock], currency: [ccy, crncy, devise, valuta, Währung]}

formulas:
  is_foreign:
    means: Whether a listed security is quoted in a currency other than the index's. Pence count as pounds, and so on.
    is: listed and whole_currency[quote_currency] != whole_currency[index_currency]
  converts:
    means: Whether a currency's rate is used for a price.
    is: any(is_foreign by whole_currency[quote_currency])
      or (currency = whole_currency[index_currency] and any(is_foreign))
  should_move:
    means: Whether a currency's rate is in use and can be expected to change, being neither the euro nor fixed to it.
    is: converts and currency != "EUR" and not (is_pegged otherwise false)
  stands_still:
    means: Whether a rate that should move is the same as on the previous trading day.
    is: change(fx) = 0 and should_move
  at_closing_rates:
    means: A dividend in the index's currency, as `fx` alone would make it.
    is: dividend.amount / previous(per_euro)[dividend_currency] * previous(per_euro)[index_currency]

checks:
  member without a currency:
    about: listing
    for_each: security
    when: constituent and (today = base_date or not previous(constituent))
      and listing.currency is missing and any(listing.currency is known)
    warn: '{security} has no currency in `securities`, as others have, and is taken to be in {quote_currency}. Add it.'

  currency against the listing:
    about: [close, quote_currency]
    for_each: security
    when: (currency_of_close != quote_currency and constituent
      and (whole_currency[currency_of_close] != whole_currency[quote_currency]
      or units_in_whole[currency_of_close] != units_in_whole[quote_currency])) otherwise false
    warn: >
      `prices` has {security} in {currency_of_close}, but it is taken to be in {quote_currency}. Give its currency in
      `securities`. If all prices are in one currency, make that the `index_currency`.

  rates that are not per euro:
    about: fx
    for_each: currency
    when: (fx["EUR"] is known or (any(fx = 1) otherwise false)) and (converts["EUR"] otherwise false)
      and ((if currency = "EUR" then fx != per_euro else fx = 1 and previous(fx) = 1 and not converts) otherwise false)
    warn: >
      `fx` gives {currency} a rate of {fx}, so its rates look as if they were not per euro. Give the units of each
      currency that one euro buys.

  jump of an exchange rate:
    about: fx
    from: first day of data
    for_each: currency
    when: (abs(change(fx)) > largest_fx_move and converts) otherwise false
    warn: The exchange rate of {currency} moves from {previous(fx)} to {fx}. Check both in `fx`, and their unit.

  stale exchange rate:
    about: fx
    for_each: currency
    when: (any(stands_still) otherwise false)
      and ((stands_still and all(change(fx) = 0 over stale_fx_after trading days)) otherwise false)
    warn: >
      The exchange rate of {currency} has been {fx} for {stale_fx_after} trading days. Check `fx`, or add the currency
      to the parameter `is_pegged`.

  old exchange rate:
    about: fx
    for_each: currency
    when: supplied(fx) and ((date_of(fx) < today - oldest_fx trading days and converts) otherwise false)
    warn: The exchange rate of {currency} is still that of {date_of(fx)}. Add the later ones to `fx`.

  exchange rates of different ages:
    about: fx
    for_each: currency
    when: index_currency != "EUR" and currency != "EUR"
      and ((converts and date_of(fx) != date_of(fx)[whole_currency[index_currency]]) otherwise false)
    warn: >
      {currency} is converted at its rate of {date_of(fx)}, and that of {whole_currency[index_currency]} of
      {date_of(fx)[whole_currency[index_currency]]}. Add the one that is missing to `fx`.

  dividend at a doubtful rate:
    about: cum_day_rate
    for_each: dividend
    when: constituent and dividend_currency != index_currency
      and ((abs(gross_dividend / at_closing_rates - 1) > largest_fx_move) otherwise false)
    warn: >
      The dividend of {security} counts as {round(gross_dividend, 4)} {index_currency}, but is
      {round(at_closing_rates, 4)} by `fx`. Check its `euro_amount`, and yesterday's rate in `reference_fx`.

  dividend in the whole currency:
    about: gross_dividend
    for_each: dividend
    when: constituent and sub_unit_of[dividend_currency] is known
      and ((gross_dividend > 0 and gross_dividend < smallest_dividend * converted_price) otherwise false)
    warn: >
      The dividend of {security}, {dividend.amount} {dividend_currency}, is tiny beside its price of {price}. If it is
      in {whole_currency[dividend_currency]}, say so in the column `currency` of `dividends`.
