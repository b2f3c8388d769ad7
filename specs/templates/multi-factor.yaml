# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
name: The members with the best momentum, calm and smallness, each scored within its sector
means: >
  The index holds a fixed number of the eligible shares that score best on momentum, low volatility and small size, each
  measured against the share's own sector. They are weighted by free float market value, tilted towards the higher
  scores. The shares and their weights are reviewed each quarter.
include: [quarterly-basket, stated-shares, volatility-checks, scores]

parameters:
  places: {value: 20, means: The number of constituents.}
  window:
    means: >
      The number of trading days over which momentum and volatility are measured. A member with a shorter history is
      left out.
    value: 250
  tail: {value: 5%, means: The part at each end of a sector whose values are winsorised.}

inputs:
  sector_name:
    means: The sector within which each security is scored.
    table: securities
    column: sector
    type: text
    one_per: security
    dated_by: optional valid_from
    carry: forever
    carry_back: true
    known: in advance
    also_called: {security: [ticker, symbol, isin]}

formulas:
  momentum:
    means: A security's price return over the window, in the index's currency and adjusted for corporate actions.
    is: adjusted_price / adjusted_price[today - window trading days] - 1
  volatility:
    means: The standard deviation of a security's daily price returns over the window. It is not annualised.
    is: stdev(daily_return over window trading days)
  measured:
    means: Whether the security is eligible and has a volatility above zero, so that it can be scored.
    is: eligible and volatility is known and volatility > 0
  combined_score:
    means: >
      The average of a security's scores for momentum, low volatility and small size. To add a factor, give it a term
      here. More must be better, so volatility and size have a minus sign.
    is: (factor_score(momentum) + factor_score(-volatility) + factor_score(-ln(size))) / 3
  selected:
    means: Whether the security is in the new basket, as one of those with the highest combined score.
    is: measured and rank(combined_score where measured) <= places
  score:
    means: What a selected security's weight is proportional to, which is its size, tilted by its combined score.
    is: size * tilt_of(combined_score)

functions:
  factor_score(x):
    means: How many standard deviations x lies above the mean of its sector, once extreme values are pulled in.
    is: z_score(winsorised(x, tail, measured, sector_name), measured, sector_name)

outputs:
  FACTOR:
    title: Price
    means: The multi-factor basket, without its ordinary dividends.
    level: level
  FACTOR_NR:
    title: Net return
    means: The multi-factor basket, with dividends reinvested after withholding tax.
    level: net_return
  FACTOR_GR:
    title: Gross return
    means: The multi-factor basket, with dividends reinvested before tax.
    level: gross_return

report:
  facts: {Selection: 'the best {places}, measured over {window} trading days'}

examples:
  each is compared with its own sector:
    arithmetic: >
      Of two in a sector, the better scores 1 / root(2) = 0.7071 and the other minus that. A is better than B in all
      three. C is alone, and scores 0. So A weighs 121 x 1.7071 against 100 for C, which is 67.38%.
    base_date: 2014-03-12
    set: {places: 2, window: 2}
    data:
      prices: |
        date,A,B,C
        2014-03-10,100,200,100
        2014-03-11,109,240,130
        2014-03-12,121,200,100
      shares: "date,security,shares\n2014-03-10,A,1\n2014-03-10,B,1\n2014-03-10,C,1"
      securities: "security,sector\nA,banks\nB,banks\nC,mines"
    values:
      2014-03-12:
        combined_score["B"]: -0.7071
        index_weight["A"]: 67.38%
