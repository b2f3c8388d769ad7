# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Warnings about the rates of a Short index that are possible, but probably wrong
include: [rate-limits]

needs:
  overnight_rate: EONIA, or what has replaced it.
  REPO: The series of REPO rates.
  repo_rate: The REPO that is charged.

parameters:
  largest_repo: {value: 5%, means: A REPO beyond this looks like basis points.}
  smallest_repo: {value: 0.01%, means: A REPO above zero and below this looks like a fraction.}

checks:
  large overnight rate:
    about: overnight_rate
    when: (abs(overnight_rate) > largest_rate) otherwise false
    warn: The overnight rate is {100 * overnight_rate}%. If EONIA or ESTR is in basis points, divide it by 100.

  jump of the overnight rate:
    about: overnight_rate
    when: (abs(overnight_rate - previous(overnight_rate)) > largest_rate_move) otherwise false
    warn: >
      The overnight rate moves from {100 * previous(overnight_rate)}% to {100 * overnight_rate}%. Check that EONIA and
      ESTR are in percent.

  REPO in the wrong unit:
    about: [REPO, repo_rate]
    when: (abs(repo_rate) > largest_repo or (repo_rate != 0 and abs(repo_rate) < smallest_repo)) otherwise false
    warn: 'The REPO is {100 * repo_rate}%. Its series is in percent: write 0.2 for 20 basis points, not 20 or 0.002.'
