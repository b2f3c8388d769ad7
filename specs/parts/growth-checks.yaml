# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: A level that reaches zero cannot go on

needs:
  growth: What the level is multiplied by.

checks:
  level at zero:
    about: growth
    when: today > base_date and ((growth <= 0) otherwise false)
    stop: >
      The level is multiplied by {round(growth, 4)}, which takes it to zero or below. End the run on the day before,
      with --to, and look at its warnings: the data may be wrong.
