# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: A level that reaches zero cannot go on

needs:
  level: The level.
  growth: What it is multiplied by.

checks:
  level at zero:
    about: [growth, level]
    when: today > base_date and ((growth <= 0 and level <= 0) otherwise false)
    stop: >
      The level is multiplied by {round(growth, 4)}, which takes it to zero or below. Check the data. If it is right,
      end the index on the day before, with --to.
