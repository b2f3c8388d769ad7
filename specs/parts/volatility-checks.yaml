# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Checks of the history from which a volatility is measured
include: [reviews]

needs:
  volatility: That of each security.
  selected: Whether a security is in the new basket.
  window: The trading days that it covers.

parameters:
  most_idle_days: {value: 20%, means: The part of its window in which a selected security's price may stand still.}

formulas:
  idle_days:
    means: The number of trading days in the window on which a security's price did not change.
    is: count(price = previous(price) over window trading days)

checks:
  history shorter than the window:
    about: [volatility, selected]
    at: close
    from: first day of data
    when: today = base_date and any(has_had_a_close) and ((not any(selected)) otherwise false)
      and not any(has_had_a_close and first_close_date <= today - window trading days)
    stop: >
      No security has {window} trading days of history. Add earlier closes to `prices`, start later, or shorten
      `window`.

  left out for want of a rate:
    about: volatility
    for_each: security
    when: announced_today and eligible and volatility is missing and quote_currency != index_currency
      and first_close_date <= today - window trading days
    warn: >
      {security} is left out, because `fx` lacks a rate that its volatility needs. Give those of {quote_currency} and
      {index_currency} from {today - window trading days} on.

  selected for standing still:
    about: volatility
    for_each: security
    when: announced_today and announced_shares > 0 and ((idle_days > most_idle_days * window) otherwise false)
    warn: >
      {security} is selected as calm, but its price stood still on {idle_days} of {window} days. Check that `prices` has
      all its closes.
