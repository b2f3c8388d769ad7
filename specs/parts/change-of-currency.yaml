# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: A security that comes to be quoted in another currency
events_from: first day of data

needs:
  security: The key of the securities.
  listing: The input that gives each security's currency.
  quote_currency: The currency of a security's prices.
  price: The state that holds a security's last price.
  exchange_rate: Units of a security's currency that make one of the index's.
  per_index_unit: The same for each currency.

formulas:
  changes_currency:
    means: Whether a new row in `securities` has the security quoted in another currency from today.
    is: (quote_currency != previous(quote_currency) and date_of(listing) is known) otherwise false
  redenomination:
    means: >
      Units of the security's currency of today that one unit of yesterday's was worth, at the last closing rates. It is
      1 unless the currency changes.
    is: if changes_currency then previous(per_index_unit)[quote_currency] / previous(exchange_rate) else 1
  price_of_yesterday:
    means: The security's price at the previous close, in its currency of today.
    is: previous(price) * redenomination

events:
  change of currency:
    means: The last price is converted into the new currency, so that the change is neither a gain nor a loss.
    choice: It comes before the day's corporate actions, whose amounts are in the new currency.
    at: before the open
    for_each: security
    when: changes_currency and price is known
    set:
      price: price * redenomination
