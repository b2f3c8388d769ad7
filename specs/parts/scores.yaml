# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Functions that make scores comparable
# `counts` says which keys are compared, and `group` with which others. For one group of all, give a text such as "all".

functions:
  winsorised(x, tail, counts, group):
    means: >
      The value of x, with the extremes of its group pulled in. With a tail of 5%, whatever lies beyond the 5th or the
      95th percentile of its group is moved there.
    is: if tail >= 50% then missing
      else min(max(x, percentile(x, tail where counts within group)),
      percentile(x, 100% - tail where counts within group))

  z_score(x, counts, group):
    means: How many standard deviations x lies above the mean of its group.
    choice: It is the deviation of a sample. In a group of one, or of equal values, each has a score of 0.
    is: if highest(x where counts within group) = lowest(x where counts within group) then 0
      else (x - mean(x where counts within group)) / stdev(x where counts within group)

  tilt_of(z):
    means: A score as a factor above zero, which is 2 for a score of 1, and a half for one of -1.
    is: if z >= 0 then 1 + z else 1 / (1 - z)
