# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: A basket with quarterly reviews, and its price, net and gross versions
calendar: XPAR
base: {level: 1000}
include: [target-weights]

schedules:
  review_day:
    means: The day of the quarterly review, after whose close the new basket takes effect.
    day: third Friday
    months: [March, June, September, December]
    if_closed: trading day before
