# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: x
