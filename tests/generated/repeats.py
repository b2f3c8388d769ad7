"""Random `start` and `repeat`. Some settle at once, some after many rounds, and some on certain days or never."""

from dataclasses import replace

from generated.names import DATE, NUMBER, YES_NO

# `y` is the round before, and `a` is a value of its type and shape that no round changes.
STEPS = {
    NUMBER: ["{y} / 64 + {a}", "min({y} + 20, {a})", "({y} otherwise 1) / 1000 - {a}", "max(-{y}, {a})", "{a} - {y}"],
    YES_NO: ["{y} or {a}", "{y} != {a}"],
    DATE: ["min({y} + 1 week, {a})"],
}
# In these a key or row that has settled may be moved again by the others.
SHARED_STEPS = {
    NUMBER: [
        "{a} + (mean({y} where {y} is known) otherwise 0) / 100",
        "(preceding({y} in order of ({a} otherwise 0)) otherwise 0) / 2 + {a}",
        "if rank({y} where {y} is known) = 1 then min({y}, {a}) else {y}",
    ],
    YES_NO: ["{y} or (following({y} in order of (if {y} is known then 1 else 0)) otherwise {a})"],
    DATE: ["min({a}, highest({y} where {y} is known) + 1 week)"],
}


def repeating(make, own, depth):
    """The keys of a formula or a function, whose own name is `own`."""
    make = replace(make, later=[name for name in make.later if name.text != own.text])
    if make.chance.random() < 0.3:
        return wandering(make, own, depth)
    is_shared = own.shape and make.chance.random() < 0.5
    step = make.one_of(*(SHARED_STEPS if is_shared else STEPS)[own.type])
    start_shape = make.within(own.shape)
    spec = {
        "start": (make.known if make.chance.random() < 0.7 else make.make)(own.type, start_shape, min(depth, 1)),
        "repeat": step.format(y=own.text, a=make.make(own.type, own.shape, min(depth, 1))),
    }
    if make.chance.random() < 0.7:
        spec["at_most"] = f"{make.one_of(2, 3, 4, 6, 12, 20)} rounds"
    if own.type == NUMBER and make.chance.random() < 0.5:
        spec["tolerance"] = make.one_of("1e-6", "0.01", "1", "20")
    return spec


def wandering(make, own, depth):
    """With any formula as its round. That cannot look back, as the round before has no earlier days."""
    inside = replace(
        make, names=make.names + [replace(own, can_be_supposed=False, is_local=True)] * 12, looks_back=False
    )
    return {
        "start": make.make(own.type, own.shape, min(depth, 1)),
        "repeat": inside.make(own.type, own.shape, max(depth, 1)),
        "at_most": f"{make.chance.randint(2, 6)} rounds",
    }
