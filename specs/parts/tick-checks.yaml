# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Warnings about a tick that is possible, but probably wrong
include: [ticks]

needs:
  watched_price: The latest price of each security whose ticks move the index, and missing for the others.

parameters:
  largest_tick_move: {value: 40%, means: How far a trade may be from the price at the last publication.}

state:
  price_before_ticks:
    means: A security's price before the latest ticks, against which they are checked.
    per: security

events:
  prices before the ticks:
    means: Before new ticks count, each price is noted, so that a trade far from it can be reported.
    at: publication
    before: trades and halts
    when: any(tick)
    set:
      price_before_ticks: watched_price

checks:
  absurd tick:
    at: publication
    for_each: tick
    when: is_a_trade and ((abs(tick.price / price_before_ticks - 1) > largest_tick_move) otherwise false)
    warn: >
      By {time}, {security} goes from {price_before_ticks} to {tick.price}. Both count, also for the high and the low.
      If one is a wrong tick, replay the day without it. At the open, check the day's actions too.
