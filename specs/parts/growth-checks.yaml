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
      The level is multiplied by {round(growth, 4)}, which takes it to zero or below. Check the data. If it is right,
      end the index on the day before, with --to.
