# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: What is usual for an interest rate

parameters:
  smallest_rate: {value: 0.06%, means: A limit near zero. Rates that all stay within it look like fractions.}
  largest_rate: {value: 25%, means: 'The size beyond which a rate looks like basis points, and is reported.'}
  largest_rate_move: {value: 2%, means: 'A day''s change of a rate that is reported, in points.'}
