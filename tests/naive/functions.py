"""A rulebook's own functions. A call is replaced by the function's formula, with the arguments written in."""

import re

from naive.syntax import literal, parse, rebuilt


class Functions:
    def __init__(self, section):
        self.declared, self.parsed = {}, {}
        for heading, spec in section.items():
            name, *arguments = re.findall(r"\w+", heading)
            self.declared[name] = arguments, spec

    def parse(self, text):
        """A tree in which only built-in functions are called."""
        if text not in self.parsed:
            self.parsed[text] = self.written_out(parse(text), {})
        return self.parsed[text]

    def written_out(self, tree, arguments):
        if tree[0] == "name":
            return arguments.get(tree[1], tree)
        tree = rebuilt(tree, lambda branch: self.written_out(branch, arguments))
        if tree[0] == "with" and tree[2] in arguments:
            return ("with", tree[1], arguments[tree[2]][1], tree[3])
        if tree[0] == "call" and tree[1] in self.declared:
            names, spec = self.declared[tree[1]]
            return self.body(tree[1], spec, dict(zip(names, tree[2], strict=True)))
        return tree

    def body(self, name, spec, arguments):
        """The tree of a formula or a function, from its `is`, or from its `start` and `repeat`."""
        if "is" in spec:
            return self.written_out(parse(spec["is"]), arguments)
        own = ("own name", object())  # One repeat may stand inside another of the same name.
        start = self.written_out(parse(spec["start"]), arguments)
        step = self.written_out(parse(spec["repeat"]), arguments | {name: own})
        at_most, tolerance = int(spec.get("at_most", "100").split()[0]), literal(spec.get("tolerance", "0"))
        return ("repeat", start, step, own, at_most, tolerance)
