# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: What is usual for an interest rate

parameters:
  smallest_rate: {value: 0.06%, means: A series that always stays within this looks like fractions.}
  largest_rate: {value: 25%, means: A rate beyond this looks like basis points.}
  largest_rate_move: {value: 2%, means: 'A day''s change of a rate that is reported, in points.'}
