# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: What a price is worth when its security comes to be quoted in another currency

keys: [security]

needs:
  listing: The input that gives each security's currency.
  quote_currency: The currency of a security's prices.
  price: A security's last price.
  exchange_rate: Units of a security's currency that make one of the index's.

formulas:
  currency_of_yesterday:
    means: The currency that the security's price had at the previous close, if it had a price.
    is: previous(if price is known then quote_currency else missing)
  changes_currency:
    means: Whether a new row in `securities` has the security quoted in another currency from today.
    is: (quote_currency != currency_of_yesterday and date_of(listing) is known) otherwise false
  redenomination:
    means: >
      Units of the security's currency of today that one unit of yesterday's is worth. It is 1 unless the currency
      changes. Before the open, both rates are those of the previous close.
    is: if changes_currency then exchange_rate / previous(if price is known then exchange_rate else missing) else 1
  price_of_yesterday:
    means: The security's price at the previous close, in its currency of today.
    is: previous(price) * redenomination
