# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: The volatility of the next 30 days that option prices imply, as the VIX is calculated
means: >
  The index is the volatility that option prices imply for a fixed period ahead, in percent a year, by the method of
  Cboe's VIX. Each day it is calculated anew from puts and calls over a range of strikes at two expiries, and
  interpolated to that period. It is a measure, not the value of an investment.
calendar: {dates_of: term}
include: [rate-limits]

parameters:
  target_minutes:
    means: The length of the period ahead whose volatility is measured, in minutes. A day has 1,440.
    value: 43_200
  minutes_in_year: {value: 525_600, means: The number of minutes that count as a year.}
  largest_forward_gap: {value: 5%, means: How far the forward by one strike may be from that at the money.}

inputs:
  term:
    means: The minutes to each expiry, and the interest rate until then.
    table: expiries
    many_per: day
    columns:
      expiry: {type: date, means: The day on which the options expire.}
      minutes: {type: positive number, means: The minutes from the calculation to that expiry.}
      rate: {type: percent, means: 'The risk-free rate until then, in percent a year, compounded continuously.'}
    identified_by: [expiry]
    ends_run: true
    doubt:
      - when: abs(minutes / (24 * 60) - calendar_days(date, expiry)) > 2
        because: The `minutes` of a row of `expiries` are more than two days from its expiry.
      - when: abs(rate) > largest_rate
        because: A rate in `expiries` looks like basis points. It is in percent.
  option:
    means: The day's quotes of the call and the put, in one row for each expiry and strike.
    table: options
    many_per: day
    columns:
      expiry: {type: date, means: The day on which the two options expire.}
      strike: {type: positive number, means: The price at which they can be exercised.}
      call_bid: {type: number, means: 'The price bid for the call, or 0 if there is none.'}
      call_ask: {type: number, means: 'The price asked for the call, or 0 if there is none.'}
      put_bid: {type: number, means: 'The price bid for the put, or 0 if there is none.'}
      put_ask: {type: number, means: 'The price asked for the put, or 0 if there is none.'}
    identified_by: [expiry, strike]
    ends_run: true
    refuse:
      - {when: 'min(call_bid, call_ask, put_bid, put_ask) < 0', because: A quote cannot be negative.}

formulas:
  next_term:
    means: The later of the two expiries from which the index is calculated.
    choice: The first expiry beyond 30 days, and the one before it. Failing such a pair, the two that come closest.
    is: lowest(term.expiry where term.minutes > target_minutes and term.expiry > lowest(term.expiry))
      otherwise highest(term.expiry)
  near_term:
    means: The earlier of the two expiries, which is the last before `next_term`.
    is: highest(term.expiry where term.expiry < next_term)

  strike:
    means: The exercise price of a row's call and put.
    is: option.strike
  call:
    means: The call's price, halfway between its bid and its ask.
    is: (option.call_bid + option.call_ask) / 2
  put:
    means: The put's price, halfway between its bid and its ask.
    is: (option.put_bid + option.put_ask) / 2
  is_quoted:
    means: Whether both the call and the put at this strike have an ask.
    is: option.call_ask > 0 and option.put_ask > 0
  is_at_the_money:
    means: Whether this is the strike of its expiry whose call and put are closest in price.
    choice: Of two such, the lower. A strike with no ask for one of them is passed over.
    is: is_quoted and rank(abs(call - put) ascending, strike ascending where is_quoted within option.expiry) = 1
  puts_end:
    means: Whether neither this put nor the next lower has a bid.
    is: option.put_bid = 0 and (preceding(option.put_bid in order of strike within option.expiry) otherwise 0) = 0
  calls_end:
    means: Whether neither this call nor the next higher has a bid.
    is: option.call_bid = 0 and (following(option.call_bid in order of strike within option.expiry) otherwise 0) = 0

  near_variance:
    means: The yearly variance that the options of the earlier expiry imply.
    is: variance(near_term, central_strike(near_term))
  next_variance:
    means: The yearly variance that the options of the later expiry imply.
    is: variance(next_term, central_strike(next_term))
  near_weight:
    means: The weight of the earlier expiry in the interpolation to `target_minutes`. The later has the rest.
    is: (minutes_to(next_term) - target_minutes) / (minutes_to(next_term) - minutes_to(near_term))
  level:
    means: The implied volatility of the period ahead, in percent a year, from the two expiries' weighted variances.
    is: 100 * sqrt((near_weight * minutes_to(near_term) * near_variance
      + (1 - near_weight) * minutes_to(next_term) * next_variance) / target_minutes)

functions:
  minutes_to(expiry):
    means: The minutes left until that expiry.
    is: only(term.minutes where term.expiry = expiry)
  years_to(expiry):
    means: The time left until that expiry, in years.
    is: minutes_to(expiry) / minutes_in_year
  growth_to(expiry):
    means: What 1 becomes by that expiry at the risk-free rate.
    is: exp(only(term.rate where term.expiry = expiry) * years_to(expiry))
  forward_by_strike(expiry):
    means: The underlying's forward price that the call and the put at one strike imply, by put-call parity.
    is: strike + growth_to(expiry) * (call - put)
  forward(expiry):
    means: The underlying's forward price for that expiry, as the strike at the money implies it.
    is: only(forward_by_strike(expiry) where option.expiry = expiry and is_at_the_money)
  central_strike(expiry):
    means: K0, the highest strike that is not above the forward. The functions below call it the centre.
    is: highest(strike where option.expiry = expiry and strike <= forward(expiry))

  is_put_taken(centre):
    means: >
      Whether a put below the centre counts in the variance. Going down from the centre, puts without a bid are skipped,
      and two in a row end it.
    is: strike < centre and option.put_bid > 0
      and strike > (highest(strike where puts_end and strike < centre within option.expiry) otherwise 0)
  is_call_taken(centre):
    means: >
      Whether a call above the centre counts in the variance. Going up from the centre, calls without a bid are skipped,
      and two in a row end it.
    is: strike > centre and option.call_bid > 0
      and ((strike < lowest(strike where calls_end and strike > centre within option.expiry)) otherwise true)
  is_taken(expiry, centre):
    means: Whether a strike counts in that expiry's variance, as the centre or for its put or its call.
    is: option.expiry = expiry and (is_put_taken(centre) or strike = centre or is_call_taken(centre))

  quote(centre):
    means: >
      The option price that counts at a strike. It is the put's below the centre, the call's above it, and their average
      at it.
    is: if strike < centre then put else if strike > centre then call else (put + call) / 2
  interval(below, above):
    means: >
      The range of prices that a strike stands for, which is half the distance between its neighbours. At the ends, it
      is the whole distance to the one that there is.
    is: if below is missing then above - strike else if above is missing then strike - below else (above - below) / 2
  interval_among(taken):
    means: The interval of a strike when only the strikes that are taken count as its neighbours.
    is: interval(preceding(strike in order of strike where taken), following(strike in order of strike where taken))
  weighted_quotes(taken, centre):
    means: The total of the option prices that are taken, each weighted by its interval over its strike squared.
    is: sum(interval_among(taken) / strike ^ 2 * quote(centre) where taken)
  variance(expiry, centre):
    means: The yearly variance that an expiry's options imply, corrected for the gap between the forward and the centre.
    is: (2 * growth_to(expiry) * weighted_quotes(is_taken(expiry, centre), centre) - (forward(expiry) / centre - 1) ^ 2)
      / years_to(expiry)

  is_out_of_line(expiry):
    means: Whether a strike's call and put imply a forward further than `largest_forward_gap` from that at the money.
    is: option.expiry = expiry and is_quoted
      and abs(forward_by_strike(expiry) / forward(expiry) - 1) > largest_forward_gap

outputs:
  VIX:
    title: Implied volatility index
    means: The volatility that option prices imply for the period ahead, in percent a year.
    level: level

report:
  returns: false

checks:
  fewer than two expiries:
    when: near_term is missing or count(term.expiry = near_term or term.expiry = next_term) != 2
    stop: The index needs two expiries, and one row of `expiries` for each.

  expiry without options:
    when: not any(option.expiry = near_term and is_quoted) or not any(option.expiry = next_term and is_quoted)
    stop: The index needs quotes in `options` for the expiries of both {near_term} and {next_term}.

  one strike twice:
    for_each: option
    when: (following(strike in order of strike within option.expiry) = strike) otherwise false
    stop: The strike {strike} of {option.expiry} is twice in `options`. Keep one row.

  no expiry on one side:
    when: near_weight < 0 or near_weight > 1
    warn: The `expiries` of {near_term} and {next_term} lie on one side of 30 days, so the index is extrapolated.

  quotes out of line:
    for_each: option
    when: (is_out_of_line(near_term) or is_out_of_line(next_term)) otherwise false
    warn: The call and the put at {strike} imply another forward than those at the money. Check this row of `options`.

examples:
  three strikes, and then two without a bid:
    arithmetic: >
      The forward is 100, and 20 is not taken. 20 x 0.64 / 80^2 + 20 x 3 / 100^2 + 20 x 0.72 / 120^2 = 0.009, for 20
      days. At 40 days the quotes are twice that. Half of each, for 30 days: 100 x root(2 x 0.0135 x 365 / 30) = 57.31
    base_date: 2024-03-01
    data:
      expiries: |
        date,expiry,minutes,rate
        2024-03-01,2024-03-21,28800,0
        2024-03-01,2024-04-10,57600,0
      options: |
        date,expiry,strike,call_bid,call_ask,put_bid,put_ask
        2024-03-01,2024-03-21,20,80,80.2,0.1,0.1
        2024-03-01,2024-03-21,40,60,60.1,0,0.1
        2024-03-01,2024-03-21,60,40,40.1,0,0.1
        2024-03-01,2024-03-21,80,20.6,20.68,0.6,0.68
        2024-03-01,2024-03-21,100,2.9,3.1,2.9,3.1
        2024-03-01,2024-03-21,120,0.7,0.74,20.7,20.74
        2024-03-01,2024-04-10,80,21.28,21.28,1.28,1.28
        2024-03-01,2024-04-10,100,6,6,6,6
        2024-03-01,2024-04-10,120,1.44,1.44,21.44,21.44
    expect: 2024-03-01,VIX,57.31
    values: {2024-03-01: {near_variance: 0.328500}}
  one expiry is too few:
    like: three strikes, and then two without a bid
    data: {expiries: "date,expiry,minutes,rate\n2024-03-01,2024-03-21,28800,0"}
    refused: needs two expiries
  an expiry has no options:
    like: three strikes, and then two without a bid
    data: {expiries: "date,expiry,minutes,rate\n2024-03-01,2024-03-21,28800,0\n2024-03-01,2024-04-11,59040,0"}
    refused: both 2024-03-21 and 2024-04-11
  both expiries come too soon:
    like: three strikes, and then two without a bid
    set: {target_minutes: 60000}
    reports: extrapolated
