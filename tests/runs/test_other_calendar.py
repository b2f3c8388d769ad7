"""--calendar. Monday 15 January 2024 is a holiday in New York only."""

RULES = "inputs: {x: {table: series, column: X, ends_run: true}}\n"


def test_used_rulebooks_go_along_if_they_had_the_same_days(cli, rulebook, series):
    series(*range(7))
    for name, calendar in (("same", "XPAR"), ("other", "XLON")):
        counting = "formulas: {n: {on_base_date: 0 * x, is: previous(n) + 1}}\noutputs: {N: n}"
        rulebook(f"calendar: {calendar}\n{RULES}{counting}", f"{name}.yaml")
    rulebook("calendar: XPAR\nuses: {a: same, b: other}\noutputs: {A: a.N, B: b.N}")
    ran = cli("run", "t.yaml", "--data=data", "--calendar=XNYS")
    assert (ran.levels("A"), ran.levels("B")) == ([0, 1, 2, 3, 4, 5], [0, 1, 2, 3, 4, 6])


def test_scheduled_days(cli):
    """The third Friday of June 2026 is Juneteenth."""
    assert ["2026-06-18", "Thursday", "review_day", ""] in cli(
        "dates", "equal-weight", "--year=2026", "--calendar=XNYS"
    ).rows


def test_an_unknown_calendar(cli):
    assert cli("run", "equal-weight", "--calendar=XNYZ").refused("unknown calendar `XNYZ`", "--calendar")
