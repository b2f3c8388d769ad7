# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: Weighted by size, with no issuer above 10%, and those above 5% at most 40% together
means: >
  The index holds all eligible shares, weighted by free float market value within limits on issuers. At each quarterly
  review, every issuer is capped, the large ones are also capped together, and the rest are held to a lower cap. Between
  reviews the weights move with prices, and may pass the limits.
include: [quarterly-basket, stated-shares, group-caps]

parameters:
  large_cap: {value: 10%, means: The largest weight of an issuer.}
  small_cap: {value: 5%, means: The weight above which an issuer is a large one. The others are capped at it.}
  large_total: {value: 40%, means: The largest weight of the large issuers together.}

inputs:
  company:
    means: >
      The company behind each security, so that its share classes are capped together. A security without one is its own
      issuer.
    table: securities
    columns:
      issuer: {type: optional text, means: A name or code that all securities of one issuer share.}
    also_called: {security: [ticker, symbol, isin], issuer: [issuer name, issuer id]}
    one_per: security
    dated_by: optional valid_from
    carry: forever
    carry_back: true
    known: in advance
    optional: true

formulas:
  selected:
    means: Whether the security is in the new basket, as every eligible one is.
    is: eligible
  score:
    means: The free float market value of a selected security, and 0 for any other.
    is: if selected then size else 0
  issuer:
    means: The issuer under which a security is capped. Where the data names none, it is the security itself.
    is: company.issuer otherwise security
  stands_for_its_issuer:
    means: Whether this is its issuer's largest selected security, through which the issuer is counted once.
    is: selected and rank(score where selected within issuer) = 1
  issuers:
    means: The number of different issuers in the new basket.
    is: count(stands_for_its_issuer)
  place:
    means: The rank of the security's issuer by free float market value, with 1 for the largest.
    is: per_issuer(rank(per_issuer(score) where stands_for_its_issuer) otherwise 0)

  first_weight:
    means: The weight of the security's issuer after the first step, which caps each issuer at `large_cap`.
    is: per_issuer(capped_weights(score, large_cap, issuer))
  large_by_weight:
    means: >
      How many issuers may stay large. From the top, those above `small_cap` do so for as long as they are within
      `large_total` together.
    is: count(first_weight > small_cap
      and running_sum(first_weight in order of place where stands_for_its_issuer) <= large_total
      where stands_for_its_issuer)
  fewest_large:
    means: The fewest large issuers with which the caps on single issuers leave room for the whole index.
    is: ceiling((100% - issuers * small_cap) / (large_cap - small_cap))
  most_large:
    means: The most large issuers that leave enough others to carry the weight beyond `large_total`.
    is: issuers - ceiling((100% - large_total) / small_cap)
  large_issuers:
    means: The number of issuers that may weigh more than `small_cap`.
    choice: With under 20 issuers or so, their number is also whatever it takes for the weights to reach 100%.
    is: min(max(large_by_weight, fewest_large), most_large)
  is_large:
    means: Whether the security belongs to an issuer that may weigh more than `small_cap`.
    is: selected and place <= large_issuers

  weight_of_the_large:
    means: >
      The weight of the large issuers together, once the others are capped at `small_cap`. The large share in the
      excess, up to their own limits.
    is: min(large_total,
      sum(capped_weights(score, if is_large then large_cap else small_cap, issuer) where is_large))
  has_room:
    means: Whether there are enough issuers for all the limits to be met.
    is: fewest_large <= most_large
  target_weight:
    means: >
      A security's weight in the new basket. The large issuers share their total by size, and the others the rest, each
      under its cap.
    replaces: target-weights
    is: if not has_room then score / sum(score)
      else if is_large then shared_out_capped(weight_of_the_large, if is_large then score else 0, large_cap, issuer)
      else shared_out_capped(100% - weight_of_the_large, if is_large then 0 else score, small_cap, issuer)

functions:
  per_issuer(x):
    means: The total of x over the selected securities of the same issuer.
    is: sum(x where selected within issuer)

outputs:
  UCITS:
    title: Price
    means: The basket with capped issuers, without its ordinary dividends.
    level: level
  UCITS_NR:
    title: Net return
    means: The basket with capped issuers, with dividends reinvested after withholding tax.
    level: net_return
  UCITS_GR:
    title: Gross return
    means: The basket with capped issuers, with dividends reinvested before tax.
    level: gross_return

checks:
  too few issuers:
    at: [base date, after the close]
    when: announced_today and not has_room
    stop: The limits cannot be met with {issuers} issuers. The usual ones need 16.
      Check that every member is in `prices`.

report:
  facts:
    Caps: '{100 * large_cap}% for an issuer; {100 * large_total}% for all those above {100 * small_cap}%'

examples:
  the fifth large issuer is cut to 5%:
    arithmetic: >
      A and its second line Z have 120 of 1000, and are capped at 10%. With B, C and D at 9.2% each, E would pass 40%,
      so it has 5%. B, C and D reach 90 x 85 / 800 = 9.5625%, and F has 25 x 85 / 800 = 2.65625%. Z has a third of 10%.
    base_date: 2014-03-10
    data:
      prices: |
        date,A,Z,B,C,D,E,F,G,H,I,J,K,L,M,N,O,P,Q,R,S,T,U,V,W,X,Y
        2014-03-10,80,40,90,90,90,80,25,25,25,25,25,25,25,25,25,25,25,25,25,25,30,30,30,30,30,30
      shares: |
        date,security,shares
        2014-03-10,A,1
        2014-03-10,B,1
        2014-03-10,C,1
        2014-03-10,D,1
        2014-03-10,E,1
        2014-03-10,F,1
        2014-03-10,G,1
        2014-03-10,H,1
        2014-03-10,I,1
        2014-03-10,J,1
        2014-03-10,K,1
        2014-03-10,L,1
        2014-03-10,M,1
        2014-03-10,N,1
        2014-03-10,O,1
        2014-03-10,P,1
        2014-03-10,Q,1
        2014-03-10,R,1
        2014-03-10,S,1
        2014-03-10,T,1
        2014-03-10,U,1
        2014-03-10,V,1
        2014-03-10,W,1
        2014-03-10,X,1
        2014-03-10,Y,1
        2014-03-10,Z,1
      securities: "security,issuer\nA,Alpha\nZ,Alpha\nB,"
    values:
      2014-03-10:
        index_weight["Z"]: 3.3333%
        index_weight["B"]: 9.5625%
        index_weight["E"]: 5.0000%
        index_weight["F"]: 2.65625%
  the limits leave no room:
    like: the fifth large issuer is cut to 5%
    set: {small_cap: 2%}
    refused: cannot be met with 25 issuers
