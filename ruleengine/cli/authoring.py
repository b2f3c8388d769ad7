"""The commands for those who write rulebooks. Most need no data, and so import neither pandas nor SymPy."""

import datetime as dt
import json
from argparse import Namespace
from dataclasses import asdict
from typing import TYPE_CHECKING, TypedDict

from ruleengine.analysis.algebra.answers import PROVED, REFUTED
from ruleengine.calendars import FIRST_YEAR, LAST_YEAR, WEEKDAYS, as_date, day_number, iso, weekday
from ruleengine.cli.files import FORMATS, check_destination, write_file, write_table
from ruleengine.cli.messages import say, show, tell
from ruleengine.compiler.changes import Changes
from ruleengine.compiler.plan import Plan
from ruleengine.diagnostics import Place, Problem, as_warning, collecting, counted, strictly
from ruleengine.runs.rulebooks import Rulebook, RulebookArgument, files_of, load, runnable

if TYPE_CHECKING:
    from ruleengine.analysis.examples import Trial
    from ruleengine.analysis.inspection import TableRead

_HTML_SUFFIXES = (".html", ".htm")


class _Proof(TypedDict):
    """What algebra says of one property, as `check --format json` writes it."""

    property: str
    answer: str
    detail: str


class _Checked(TypedDict):
    """One rulebook, as `check --format json` writes it."""

    rulebook: str
    ok: bool
    properties: list[_Proof]


def _has_data(arguments: Namespace) -> bool:
    return bool(arguments.data or arguments.input)


def _has_errors(problems: list[Problem]) -> bool:
    return any(problem.severity == "error" for problem in problems)


def _proofs(plan: Plan, problems: list[Problem]) -> list[_Proof]:
    """Tries each property. One that is refuted adds an error to `problems`, and one that stays open a warning."""
    if not plan.properties:
        return []
    from ruleengine.analysis.algebra.verdicts import prove

    proofs = []
    for claim in plan.properties:
        name = claim.declaration.name
        verdict = prove(plan, claim)
        proofs.append(_Proof(property=str(name), answer=verdict.answer, detail=verdict.detail))
        if verdict.answer == PROVED:
            continue
        is_refuted = verdict.answer == REFUTED
        answer = "refuted" if is_refuted else "not proved"
        message = f"`{name}` is {answer} for `{plan.name}`"
        problem = Problem(message, claim.claim.place, details=(verdict.detail,))
        problems.append(problem if is_refuted else as_warning("property not proved", problem))
    return proofs


def _check_rulebook(name: RulebookArgument, problems: list[Problem]) -> tuple[_Checked, Rulebook | None]:
    """Adds its faults to `problems`. The rulebook itself is given too, if it can be run."""
    own: list[Problem] = []
    proofs = []
    to_run = None
    with collecting(own):
        rulebook = load(name)
        own += rulebook._plan.warnings
        if not rulebook._plan.book.is_part:
            proofs = _proofs(rulebook._plan, own)
            to_run = rulebook
    problems += own
    return _Checked(rulebook=str(name), ok=not _has_errors(own), properties=proofs), to_run


def _check_data(arguments: Namespace, rulebooks: list[Rulebook], problems: list[Problem]) -> list["TableRead"]:
    from ruleengine.analysis.inspection import inspect_data
    from ruleengine.cli.running import request_of

    tables = []
    with collecting(problems):
        tables = inspect_data(request_of(arguments, rulebooks), problems)
    return tables


def _problem_for_json(problem: Problem) -> dict[str, object]:
    return {
        "severity": problem.severity,
        "message": problem.message,
        **{key: value for key, value in asdict(problem.place or Place("")).items() if value != ()},
        "date": problem.date,
        "hint": problem.hint,
        "details": problem.details,
        "name": problem.name,
    }


def _show_checked(results: list[_Checked], tables: list["TableRead"]) -> None:
    for checked in results:
        show(f"{checked['rulebook']}: {'ok' if checked['ok'] else 'has errors'}")
        for proof in checked["properties"]:
            show(f"  {proof['answer']}: {proof['property']}")
    for table in tables:
        show(f"{table['table']}: {table['file']}")
        show(f"  {table['content']}")
        if table["read"]:
            show(f"  read as {table['read']}")


def check_command(arguments: Namespace) -> int:
    problems: list[Problem] = []
    results = []
    to_run = []
    for name in files_of(arguments.rulebooks):
        checked, rulebook = _check_rulebook(name, problems)
        results.append(checked)
        if rulebook is not None:
            to_run.append(rulebook)
    tables = []
    if _has_data(arguments) and to_run:
        tables = _check_data(arguments, to_run, problems)
    if arguments.strict:
        problems = [strictly(problem) for problem in problems]
    problems = list(dict.fromkeys(problems))
    failed = _has_errors(problems)

    if arguments.format == "json":
        faults = [_problem_for_json(problem) for problem in problems]
        print(json.dumps({"ok": not failed, "rulebooks": results, "tables": tables, "problems": faults}, indent=1))
    else:
        _show_checked(results, tables)
        tell(problems, arguments)
    return int(failed)


def _show_unreached(trial: "Trial", with_shipped_parts: bool) -> None:
    """The events and branches that no example reaches. Unless asked for, those of shipped parts are only counted."""
    events = [("event", event.name, event.name.place()) for event in trial.events_unreached]
    branches = [("branch", branch.source[:70], branch.place) for branch in trial.branches_unreached]
    unlisted = {"event": 0, "branch": 0}
    for kind, text, place in [*events, *branches]:
        if with_shipped_parts or not place.file.startswith("specs/parts/"):
            show(f"  no example reaches the {kind} `{text}` ({place})")
        else:
            unlisted[kind] += 1
    if any(unlisted.values()):
        rest = f"{counted(unlisted['event'], 'event')} and {unlisted['branch']} of the branches"
        show(f"  not reached in the shipped parts: {rest}; --all lists them")


def test_command(arguments: Namespace) -> int:
    from ruleengine.analysis.examples import try_examples

    problems: list[Problem] = []
    failed = False
    for rulebook in runnable(arguments.rulebooks, problems):
        trial = try_examples(rulebook)
        failures = {name: faults for name, faults in trial.failures.items() if faults}
        tried = len(trial.failures)
        show(f"{rulebook.name}: {tried - len(failures)} of {tried} examples pass")
        for name, faults in failures.items():
            failed = True
            details = "\n\n".join(map(str, faults))
            say(f"FAILED {name}\n{details}\n")
        _show_unreached(trial, arguments.all)
    tell(problems, arguments)
    return 1 if failed or problems else 0


def diff_command(arguments: Namespace) -> None:
    from ruleengine.analysis.algebra.differences import differences

    old = load(arguments.old)
    new = load(arguments.new)
    found = list(differences(old._plan, new._plan))
    for difference in found:
        lines = [f"{difference.kind}: {difference.subject}"]
        if difference.old or difference.new:
            lines += [f"- {difference.old}", f"+ {difference.new}"]
        if difference.detail:
            lines.append(difference.detail)
        show("\n  ".join(lines))
    if all(difference.kind == "rearranged" for difference in found):
        show("Nothing has changed in meaning.")
    if _has_data(arguments):
        from ruleengine.analysis.comparison import between_versions
        from ruleengine.cli.running import request_of

        before, after = request_of(arguments, [old, new]).apart()
        show("\n".join(["", *between_versions(before, after, arguments.unrounded)]))


def doc_command(arguments: Namespace) -> None:
    from ruleengine.report.markdown import as_markdown
    from ruleengine.report.methodology import methodology
    from ruleengine.report.pages import render

    check_destination(arguments.out, (".md", *_HTML_SUFFIXES))
    rulebook = load(arguments.rulebooks[0])
    blocks = methodology(rulebook._plan)
    if arguments.out and arguments.out.lower().endswith(_HTML_SUFFIXES):
        text = render("methodology.html", title=rulebook.title, methodology=blocks)
    else:
        text = as_markdown(blocks)
    write_file(arguments.out, text)


def graph_command(arguments: Namespace) -> None:
    from ruleengine.report.drawing import draw

    check_destination(arguments.out)
    is_dot_file = arguments.out and arguments.out.endswith((".dot", ".gv"))
    usual_style = "dot" if is_dot_file else "mermaid"
    plan = load(arguments.rulebooks[0])._plan
    write_file(arguments.out, draw(plan, arguments.format or usual_style))


def dates_command(arguments: Namespace) -> None:
    from ruleengine.analysis.inspection import scheduled_days

    check_destination(arguments.out, FORMATS)
    if not FIRST_YEAR <= arguments.year <= LAST_YEAR:
        arguments.usage_error(f"--year must be from {FIRST_YEAR} to {LAST_YEAR}")
    plan = Changes(arguments.calendar).applied_to(runnable(arguments.rulebooks)[0]._plan)
    midyear = day_number(dt.date(arguments.year, 7, 1))
    rows = []
    for date, schedule, clause in scheduled_days(plan, midyear, arguments.set):
        if as_date(date).year == arguments.year:
            rows.append((iso(date), WEEKDAYS[weekday(date)], schedule, clause))
    if not rows:
        say(f"note: `{plan.name}` has no scheduled days in {arguments.year}")
    write_table(arguments.out, ("date", "weekday", "schedule", "clause"), rows)
