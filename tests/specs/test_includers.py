"""Rulebooks that ran with the first release, and replace what the gained checks read."""

import pytest

RUN = ["run", "t.yaml", "--data=data", "--base-date=2024-01-08"]
BASKET = "include: [equal-weight]\ncalendar: XPAR\n"


@pytest.fixture(autouse=True)
def market(write):
    """Each index gains a tenth."""
    write("data/prices.csv", "date,A\n2024-01-08,100\n2024-01-09,110")
    write("data/securities.csv", "security,currency,country\nA,USD,US")
    write("data/fx.csv", "date,currency,rate\n2024-01-08,USD,1.1\n2024-01-09,USD,1.1")
    write("data/UNDERLYING.csv", "date,value\n2024-01-08,100\n2024-01-09,110")


def levels(ran):
    return [float(row[2]) for row in ran.rows if row[1] == ran.rows[0][1]]


def test_exchange_rates_from_a_formula(cli, rulebook):
    rulebook(BASKET + 'formulas: {fx: {replaces: basket, is: if currency = "USD" then 1.1 else 1.2}}')
    assert levels(cli(*RUN)) == [100, 110]


def test_a_rate_that_is_not_read_is_not_asked_for(cli, rulebook):
    rulebook("include: [excess-return]\nformulas: {interest: {replaces: financing, is: 0}}")
    assert levels(cli(*RUN, "--strict")) == [100, 110]


def test_checks_give_way_to_an_input_of_another_form(cli, rulebook):
    rulebook("""
        include: [equal-weight]
        inputs:
          listing:
            {replaces: basket, table: securities, one_per: security, dated_by: nothing, columns: {country: country}}
        formulas:
          quote_currency: {replaces: basket, is: if listing.country = "US" then "USD" else "EUR"}
    """)
    ran = cli(*RUN, "--strict")
    assert levels(ran) == [100, 110] and "are left out: `member without a currency`\n" in ran.err


def test_checks_give_way_with_their_formulas(cli, write, rulebook):
    rulebook("""
        include: [underlying]
        inputs:
          underlying: {replaces: underlying, table: quotes, columns: {bid: number, ask: number}, ends_run: true}
        formulas:
          latest_level: (underlying.bid + underlying.ask) / 2
        outputs: {T: latest_level}
        report: {against: latest_level}
    """)
    write("data/quotes.csv", "date,bid,ask\n2024-01-08,99,101\n2024-01-09,109,111")
    assert levels(cli(*RUN, "--strict")) == [100, 110]


def test_checks_give_way_with_what_they_need(cli, write, rulebook):
    rulebook("""
        include: [excess-return]
        inputs:
          underlying: {replaces: underlying, table: quotes, columns: {bid: number}, ends_run: true}
        formulas:
          level: {replaces: excess-return, is: underlying.bid}
        report: {against: level}
    """)
    write("data/quotes.csv", "date,bid\n2024-01-08,100\n2024-01-09,110")
    assert levels(cli(*RUN, "--strict")) == [100, 110]


def test_a_fault_that_the_rules_cannot_do_without_is_still_told(cli, rulebook):
    rulebook(BASKET + "formulas: {per_euro: {replaces: basket, is: true}}")
    assert cli(*RUN).refused("`per_euro` is a yes/no")


def test_a_users_own_fault_is_told_without_those_of_the_checks(cli, rulebook):
    rulebook("""
        include: [excess-return]
        inputs: {rate: {replaces: financing, table: rates, columns: {bid: percent}}}
        formulas: {interest: {replaces: financing, is: rate.bidd}}
    """)
    ran = cli(*RUN)
    assert ran.refused("did you mean `rate.bid`") and ran.err.count("error") == 1


def test_stale_prices_can_be_switched_off(cli, write, rulebook):
    rulebook(BASKET)
    assert levels(cli(*RUN, "--set", "stale_after=99999")) == [100, 110]
    write("parts/price-checks.yaml", "format: 1\npart: No checks\ninclude: [corporate-actions]")
    assert levels(cli(*RUN)) == [100, 110]


def test_a_short_history_is_no_fault_if_the_rulebook_allows_for_it(cli, rulebook):
    rulebook("""
        include: [low-volatility]
        formulas:
          selected: {replaces: low-volatility, is: eligible}
          score: {replaces: low-volatility, is: 1 / (volatility otherwise 2%)}
    """)
    assert levels(cli(*RUN)) == [100, 110]


def test_growth_may_be_a_return(cli, rulebook):
    rulebook("""
        include: [composite]
        formulas:
          growth: {replaces: composite, is: -10%}
          level: {replaces: composite, on_base_date: base_level, is: previous(level) * (1 + growth)}
    """)
    assert levels(cli(*RUN, "--to=2024-01-09")) == [100, 90]


def test_a_short_on_another_rulebook(cli, write, rulebook):
    rulebook("""
        include: [aex-short]
        uses: {aex: {replaces: aex-short, rulebook: decrement, parameters: {yearly_percent: 0%}}}
        parameters: {repo_from: missing, estr_spread: 0%}
        formulas:
          official_close: {replaces: aex-short, is: aex.DECREMENT}
          underlying_is_live: {replaces: aex-short, is: underlying_ticks}
    """)
    write("data/ESTR.csv", "date,value\n2024-01-08,0")
    assert levels(cli(*RUN)) == [100, 90]


def test_a_euro_amount_counts_for_pence_in_an_index_in_pounds(cli, write):
    write("data/securities.csv", "security,currency,country\nA,GBp,GB")
    write("data/withholding.csv", "country,percent\nGB,0")
    write("data/fx.csv", "date,GBP\n2024-01-08,0.8")
    write("data/dividends.csv", "ex_date,security,amount,euro_amount\n2024-01-09,A,5,0.06")
    ran = cli("run", "equal-weight", *RUN[2:], "--set", "index_currency=GBP")
    assert ran.levels("EQUAL_GR") == [1000, 1148]  # 0.06 euros are 4.8 pence.


def test_a_sub_unit_may_have_a_rate_of_its_own(cli, write):
    write("data/securities.csv", "security,currency\nA,ZAc")
    write("data/fx.csv", "date,ZAc\n2024-01-08,2000\n2024-01-09,2200")
    assert cli("run", "equal-weight", *RUN[2:], "--strict").levels("EQUAL") == [1000, 1000]


def test_a_sub_unit_without_a_rate_asks_for_that_of_its_whole(cli, write):
    write("data/securities.csv", "security,currency\nA,GBp")
    assert cli("run", "equal-weight", *RUN[2:]).refused("is needed for GBP", "Add it to `fx`.")


def test_an_event_between_the_steps_of_capping(cli, write, rulebook):
    # A may have 20%, so its gain of a tenth gives 2%.
    rulebook("""
        include: [quarterly-basket, capping]
        calendar: XPAR
        parameters: {cap: 100%}
        formulas: {selected: eligible, score: 1}
        events:
          lower ceiling:
            at: [base date, close, after the close]
            before: the excess goes to the others
            when: selecting
            set: {ceiling: if security = "A" then 20% else ceiling}
        outputs: {T: level}
    """)
    write("data/prices.csv", "date,A,B\n2024-01-08,100,100\n2024-01-09,110,100")
    assert levels(cli(*RUN)) == [100, 102]
