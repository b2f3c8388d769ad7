"""Random calendars and schedules, and formulas that ask them. `make` is the Formulas that makes their parts."""

import calendar

from naive.days import open_dates, open_days

from generated.inputs import DAY

CODES = ["weekdays", "every day", "XPAR", "XNYS"]
FORWARD_DAYS = ["first trading day", "3rd trading day", "every Monday", "second Tuesday", "15th day"]
FORWARD_DAYS += ["2 trading days after the first Friday", "2 days before the third Friday", "3 days before the 1st day"]
BACKWARD_DAYS = ["last trading day", "lag trading days before the third Friday", "1 day after the last Friday"]
MONTHS = calendar.month_name[1:]


def section(market):
    """The section `calendars`. A later one may be made of the earlier ones."""
    named = {}
    for name in ("near", "far", "wide")[: market.chance.choice([0, 1, 2, 3])]:
        named[name] = further(market, [*CODES, *named])
    return named


def further(market, names):
    chance = market.chance
    joint = {chance.choice(["all_of", "all_of", "any_of"]): chance.sample(names, chance.randint(2, 3))}
    single = amended(market, {"exchange": chance.choice(names)})
    return chance.choice([chance.choice(CODES), single, single, joint, joint, amended(market, joint)])


def amended(market, spec):
    changed = [str(day) for day in market.chance.sample(market.dates, 4)]
    return spec | {"added": changed[:1], "closed": changed[1:]}


def own(market, base_date, named):
    """A rulebook's `calendar`, on which the base date is open."""
    chance = market.chance
    code = chance.choice([code for code in CODES if base_date in open_days(code)])
    before, after = market.dates[0] - chance.choice([0, 9]) * DAY, market.dates[-1] + 40 * DAY
    listed = [day for day in open_days("weekdays") if before <= day <= after and chance.random() < 0.8]
    plain = [code, {"dates_of": "x"}, sorted(map(str, {base_date, *listed})), amended(market, {"exchange": code})]
    spec = chance.choice([*plain, further(market, [*CODES, *named]), chance.choice([*named] or [code])])
    return spec if "dates_of" in spec or base_date in open_dates(spec, named, {}) else code


def bounded(market):
    """Further calendars that are known only for about as long as the data, and formulas that ask them near today."""
    chance = market.chance
    first, last = market.dates[0] - chance.randint(0, 12) * DAY, market.dates[-1] + chance.randint(-1, 12) * DAY
    listed = {first, last, *(day for day in open_days("weekdays") if first <= day <= last and chance.random() < 0.8)}
    joint = {chance.choice(["all_of", "any_of"]): ["listed", chance.choice(CODES)]}
    name = chance.choice(["listed", "bounded"])
    levels = [
        f"day(today + 2 trading days in {name})",
        f"day(today - 2 trading days in {name})",
        f"day(trading_day_on_or_after(today in {name}))",
        f"day(trading_day_on_or_before(today in {name}))",
        f"(if is_trading_day(today in {name}) then 1 else 0)",
        f"trading_days(base_date, today in {name})",
    ]
    return {"listed": sorted(map(str, listed)), "bounded": joint}, chance.sample(levels, 2)


def schedule(make, name):
    chance = make.chance
    days = FORWARD_DAYS + (BACKWARD_DAYS if make.sees_ahead else [])
    if name == "notice" and chance.random() < 0.5:
        days = ["2 trading days after review", "1 day before review" if make.sees_ahead else "1 day after review"]
    closed = ["trading day after", "skip", *(["trading day before"] if make.sees_ahead else [])]
    rule = {"day": chance.choice(days)}
    if "trading day" not in rule["day"] or chance.random() < 0.5:
        rule["if_closed"] = chance.choice(closed)
    if chance.random() < 0.3:
        rule["months"] = chance.sample(MONTHS, 9)
    if chance.random() < 0.4:
        rule["calendar"] = another(make)
    return rule


def another(make):
    return make.one_of("XPAR", "XNYS", "weekdays", *make.calendars * 3)


def clause(make):
    """What names another calendar in a formula, or nothing for the rulebook's own."""
    return f" in {another(make)}" if make.chance.random() < 0.4 else ""


def question(make, function, dates):
    """A call of a function that asks a calendar about those dates."""
    where = clause(make)
    if not (where or make.sees_ahead):
        dates = [f"min({date}, today)" for date in dates]
    return f"{function}({', '.join(dates)}{where})"
