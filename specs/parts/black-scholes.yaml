# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Functions for European options, by Black and Scholes
# The rate is compounded continuously. For an underlying that pays a yield, give spot * exp(-yield * years) as the spot.

functions:
  present_value(amount, years, rate):
    means: What an amount that is due in so many years is worth today, at a rate that is compounded continuously.
    is: amount * exp(-rate * years)

  option_d1(spot, strike, years, rate, volatility):
    means: >
      The term d1 of the formula, which grows as the spot rises above the strike. It is missing unless the volatility is
      above zero.
    is: if volatility <= 0 then missing
      else (ln(spot / strike) + (rate + volatility ^ 2 / 2) * years) / (volatility * sqrt(years))

  option_d2(spot, strike, years, rate, volatility):
    means: The term d2 of the formula, from which follows the model's chance that a call is exercised.
    is: option_d1(spot, strike, years, rate, volatility) - volatility * sqrt(years)

  call_delta(spot, strike, years, rate, volatility):
    means: The change of a call's value for each unit that the spot rises, from 0 to 1.
    is: normal_cdf(option_d1(spot, strike, years, rate, volatility))

  call_value(spot, strike, years, rate, volatility):
    means: >
      The value of a European call on one unit of the underlying. At expiry it is what the option pays, and needs no
      rate or volatility.
    is: if years = 0 then max(spot - strike, 0)
      else spot * call_delta(spot, strike, years, rate, volatility)
      - present_value(strike, years, rate) * normal_cdf(option_d2(spot, strike, years, rate, volatility))

  put_value(spot, strike, years, rate, volatility):
    means: The value of a European put on one unit of the underlying. At expiry it is what the option pays.
    is: if years = 0 then max(strike - spot, 0)
      else call_value(spot, strike, years, rate, volatility) - spot + present_value(strike, years, rate)

  option_vega(spot, strike, years, rate, volatility):
    means: The change of a call's or a put's value for each unit of volatility. The number is the root of two pi.
    is: spot * sqrt(years) * exp(-option_d1(spot, strike, years, rate, volatility) ^ 2 / 2) / 2.5066282746310002

  implied_volatility(call_price, spot, strike, years, rate):
    means: >
      The yearly volatility at which a call is worth that price. It is found by Newton's method, from where vega is
      highest, and is missing for a price that no volatility gives.
    start: if call_price <= max(spot - present_value(strike, years, rate), 0) or call_price >= spot then missing
      else max(sqrt(2 * abs(ln(spot / strike) / years + rate)), 0.01%)
    repeat: implied_volatility + (call_price - call_value(spot, strike, years, rate, implied_volatility))
      / option_vega(spot, strike, years, rate, implied_volatility)
    tolerance: 1e-10
