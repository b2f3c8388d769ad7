"""The commands for those who write rulebooks. Most need no data, and so import neither pandas nor SymPy."""

import datetime as dt
import json
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict, replace

from ruleengine.calendars import FIRST_YEAR, LAST_YEAR, WEEKDAYS, as_date, day_number, iso, weekday
from ruleengine.cli.files import FORMATS, check_destination, write_file, write_table
from ruleengine.cli.messages import say, show, tell
from ruleengine.compiler.plan import Plan
from ruleengine.diagnostics import Place, Problem, collecting, counted
from ruleengine.runs.rulebooks import files_of, load, runnable


def _has_data(arguments: Namespace) -> bool:
    return bool(arguments.data or arguments.input)


def _proofs(plan: Plan, problems: list[Problem]) -> Iterator[dict[str, str]]:
    for claim in plan.properties:
        from ruleengine.analysis.algebra.verdicts import prove

        verdict = prove(plan, claim)
        yield {"property": str(claim.declaration.name), "answer": verdict.answer, "detail": verdict.detail}
        if verdict.answer != "proved":
            severity, answer = ("error", "refuted") if verdict.answer == "refuted" else ("warning", "not proved")
            message = f"`{claim.declaration.name}` is {answer} for `{plan.name}`"
            problems.append(Problem(message, claim.claim.place, "", (verdict.detail,), severity))


def check_command(arguments: Namespace) -> int:
    problems: list[Problem] = []
    checked, tables, sound = [], [], []
    for name in files_of(arguments.rulebooks):
        own: list[Problem] = []
        proofs = []
        with collecting(own):
            rulebook = load(name)
            own += rulebook._plan.warnings
            proofs = list(_proofs(rulebook._plan, own)) if not rulebook._plan.book.is_part else []
            sound += [rulebook] * (not rulebook._plan.book.is_part)
        checked.append(
            {"rulebook": str(name), "ok": all(each.severity != "error" for each in own), "properties": proofs}
        )
        problems += own
    if _has_data(arguments) and sound:
        from ruleengine.analysis.inspection import inspect_data
        from ruleengine.cli.running import request_of

        with collecting(problems):
            tables = inspect_data(request_of(arguments, sound), problems)
    strict = [
        replace(each, severity="error") if arguments.strict and each.severity == "warning" else each
        for each in problems
    ]
    problems = list(dict.fromkeys(strict))
    failed = any(each.severity == "error" for each in problems)
    if arguments.format == "json":
        faults = [
            {
                "severity": each.severity,
                "message": each.message,
                **asdict(each.place or Place("")),
                "date": each.date,
                "hint": each.hint,
                "details": each.details,
            }
            for each in problems
        ]
        print(json.dumps({"ok": not failed, "rulebooks": checked, "tables": tables, "problems": faults}, indent=1))
        return int(failed)
    for each in checked:
        show(f"{each['rulebook']}: {'ok' if each['ok'] else 'has errors'}")
        for proof in each["properties"]:  # type: ignore[attr-defined]
            show(f"  {proof['answer']}: {proof['property']}")
    for found in tables:
        show(
            f"{found['table']}: {found['file']}\n  {found['content']}"
            + f"\n  read as {found['read']}" * bool(found["read"])
        )
    tell(problems, arguments)
    return int(failed)


def test_command(arguments: Namespace) -> int:
    from ruleengine.analysis.examples import try_examples

    problems: list[Problem] = []
    failed = False
    for rulebook in runnable(arguments.rulebooks, problems):
        trial = try_examples(rulebook)
        failures = {name: faults for name, faults in trial.failures.items() if faults}
        show(f"{rulebook.name}: {len(trial.failures) - len(failures)} of {len(trial.failures)} examples pass")
        for name, faults in failures.items():
            say(f"FAILED {name}\n" + "\n\n".join(map(str, faults)) + "\n")
        events, branches = trial.events_unreached, trial.branches_unreached
        gaps = [(f"the event `{event.name}`", event.name.place()) for event in events]
        gaps += [(f"the branch `{branch.source[:70]}`", branch.place) for branch in branches]
        listed = [gap for gap in gaps if arguments.all or not gap[1].file.startswith("specs/parts/")]
        for what, place in listed:
            show(f"  no example reaches {what} ({place})")
        if len(listed) < len(gaps):
            inherited = sum(what.startswith("the event") for what, place in gaps if (what, place) not in listed)
            rest = f"{counted(inherited, 'event')} and {len(gaps) - len(listed) - inherited} of the branches"
            show(f"  not reached in the shipped parts: {rest}; --all lists them")
        failed |= bool(failures)
    tell(problems, arguments)
    return int(failed or bool(problems))


def diff_command(arguments: Namespace) -> None:
    from ruleengine.analysis.algebra.differences import differences

    old, new = load(arguments.old), load(arguments.new)
    found = list(differences(old._plan, new._plan))
    for each in found:
        sides = [f"- {each.old}", f"+ {each.new}"] if each.old or each.new else []
        show("\n  ".join([f"{each.kind}: {each.subject}", *sides, *filter(None, [each.detail])]))
    if all(each.kind == "rearranged" for each in found):
        show("Nothing has changed in meaning.")
    if _has_data(arguments):
        from ruleengine.analysis.comparison import between_versions
        from ruleengine.cli.running import request_of

        before, after = request_of(arguments, [old, new]).apart()
        show("\n".join(["", *between_versions(before, after, arguments.unrounded)]))


def doc_command(arguments: Namespace) -> None:
    from ruleengine.report.markup import as_html, as_markdown, page
    from ruleengine.report.methodology import methodology

    check_destination(arguments.out, (".md", ".html", ".htm"))
    rulebook = load(arguments.rulebooks[0])
    blocks, in_html = methodology(rulebook._plan), (arguments.out or "").lower().endswith((".html", ".htm"))
    write_file(arguments.out, page(rulebook.title, as_html(blocks)) if in_html else as_markdown(blocks))


def graph_command(arguments: Namespace) -> None:
    from ruleengine.report.drawing import draw

    check_destination(arguments.out)
    style = arguments.format or ("dot" if (arguments.out or "").endswith((".dot", ".gv")) else "mermaid")
    write_file(arguments.out, draw(load(arguments.rulebooks[0])._plan, style))


def dates_command(arguments: Namespace) -> None:
    from ruleengine.analysis.inspection import scheduled_days

    check_destination(arguments.out, FORMATS)
    if not FIRST_YEAR <= arguments.year <= LAST_YEAR:
        arguments.usage_error(f"--year must be from {FIRST_YEAR} to {LAST_YEAR}")
    plan = runnable(arguments.rulebooks)[0]._plan
    days = scheduled_days(plan, day_number(dt.date(arguments.year, 7, 1)), arguments.set)
    rows = [
        (iso(day), WEEKDAYS[weekday(day)], name, clause)
        for day, name, clause in days
        if as_date(day).year == arguments.year
    ]
    if not rows:
        say(f"note: `{plan.name}` has no scheduled days in {arguments.year}")
    write_table(arguments.out, ("date", "weekday", "schedule", "clause"), rows)
