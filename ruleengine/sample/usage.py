"""The commands that `sample` and `--help` suggest."""

_FROM_BASE = "--base-date 2004-12-31"
# What each shipped rulebook needs in order to run on the sample.
_RUN_OPTIONS = {
    "cac40-performance-weighted": "",
    "cac40": _FROM_BASE,
    "aex": f"{_FROM_BASE} --base-level 350",
    "cac40-dividend": f"{_FROM_BASE} --base-level PX1=3800 --base-level CACDI=0",
    "aex-dividend": f"{_FROM_BASE} --base-level AEX=350 --base-level AEXDI=0",
    "cac40-short": "",
    "aex-short": "",
    "bel20-short": "",
    "psi20-short": "",
    "estr-compounded": _FROM_BASE,
    "saron-compounded": _FROM_BASE,
    "sonia-compounded": _FROM_BASE,
    "top-three": _FROM_BASE,
    "price-weighted": f"{_FROM_BASE} --base-level 100",
    "sofr-averages": _FROM_BASE,
    "vix": _FROM_BASE,
    "vix-futures": f"{_FROM_BASE} --calendar XPAR",
    "dollar-index": _FROM_BASE,
    "idx-composite": _FROM_BASE,
    "leverage": _FROM_BASE,
    "decrement": _FROM_BASE,
    "excess-return": _FROM_BASE,
    "volatility-target": _FROM_BASE,
    "currency-hedged": _FROM_BASE,
    "futures-roll": _FROM_BASE,
    "composite": _FROM_BASE,
    "equal-weight": _FROM_BASE,
    "capped": _FROM_BASE,
    "top-n-buffer": _FROM_BASE,
    "low-volatility": _FROM_BASE,
    "five-ten-forty": _FROM_BASE,
    "multi-factor": _FROM_BASE,
    "bond-total-return": _FROM_BASE,
}

STARTING_POINT = "decrement"  # What `new` copies by default.
_BASKET = "cac40-performance-weighted --data sample"
HELP_EXAMPLES = {
    "run": _BASKET,
    "replay": f"{_BASKET} --ticks sample/ticks.csv",
    "values": "cac40-performance-weighted shares index_weight --where constituent --date 2006-03-17 --data sample",
    "explain": f"{_BASKET} --date 2006-03-20",
    "attribution": f"{_BASKET} --from 2005-12-30 --to 2006-06-30 --by sector",
    "compare": "cac40-short --data sample --with levels.csv",
    "report": f"{_BASKET} --out report.html",
    "sweep": f"{_BASKET} --vary yearly_deduction=3%,4%,5%",
    "publish": f"{_BASKET} --store levels.db",
    "handover": f"{_BASKET} --date 2006-03-16 --out handover",
    "files": "cac40-performance-weighted --store levels.db --from 2006-03-01 --to 2006-03-31 --out outbox",
    "history": "--store levels.db",
    "verify": "--store levels.db",
    "export": "cac40 --store levels.db --out audit",
    "check": "cac40-short --data sample",
    "test": "cac40-short",
    "diff": "cac40-short aex-short",
    "doc": "cac40-short --out short.html",
    "graph": "cac40-short --format dot",
    "dates": "cac40-performance-weighted --year 2027",
    "list": "",
    "new": "my-index.yaml --like leverage",
    "sample": "sample",
    "completion": "bash",
}


def commands(folder: str) -> list[str]:
    """A run of every shipped rulebook on the sample in this folder, and a replay."""
    lines = []
    for name, options in _RUN_OPTIONS.items():
        line = f"ruleengine run {name} --data {folder}"
        lines.append(f"{line} {options}" if options else line)
    lines.append(f"ruleengine replay cac40-performance-weighted --data {folder} --ticks {folder}/ticks.csv")
    return lines


def download_commands(folder: str) -> list[str]:
    options = "--calendar XNYS --adjusted splits --base-date 2022-01-03"
    return [f"ruleengine report equal-weight --data {folder} {options} --out page.html"]
