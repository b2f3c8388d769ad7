"""Random events and checks, for a rulebook that has its state."""

from generated.names import ITEM, NUMBER, PER_GROUP, PER_ITEM, SINGLE, YES_NO, Name

MOMENTS = ["before the open", "open", "close", "close", "after the close", "after the close", "base date"]


class Events:
    """Writes into a rulebook's `yaml`. `observed` holds the names that its outputs show."""

    def __init__(self, make, yaml, observed):
        self.make, self.chance, self.yaml, self.observed = make, make.chance, yaml, observed

    def write(self):
        for number in range(self.chance.randint(0, 4)):
            self.event(f"event {number}")
        self.move_steps()
        for name in self.make.monthly:
            self.morning_look(name)
        self.checks()

    def move_steps(self):
        """Where a step is written tells only its place among the steps of its event."""
        events = list(self.yaml["events"].items())
        for step in [entry for entry in events if "step_of" in entry[1] and self.chance.random() < 0.5]:
            events.remove(step)
            events.insert(self.chance.randint(0, len(events)), step)
        self.yaml["events"] = dict(events)

    def morning_look(self, name):
        """Keeps what a monthly input has for today at the open, when the month's row may not have come."""
        seen = Name(f"early_{name.text}", name.type, name.shape)
        self.yaml["state"][seen.text] = {"type": name.type} | ({"per": name.shape} if name.shape else {})
        self.yaml["events"][seen.text] = {"at": "open", "set": {seen.text: f"{name.text}[today] otherwise missing"}}
        self.observed.append(seen)

    def rule(self):
        """What events and checks have in common, and the shape of that."""
        chance = self.chance
        shape = chance.choice([SINGLE, SINGLE, PER_ITEM, *(["trade"] if "trade" in self.yaml["inputs"] else [])])
        rule = {"at": chance.choice([chance.choice(MOMENTS), sorted(set(chance.sample(MOMENTS, 2)))])}
        rule |= {"for_each": shape} if shape else {}
        rule |= {"from": "first day of data"} if chance.random() < 0.3 else {}
        return rule | self.when(shape), shape

    def when(self, shape):
        chance, make = self.chance, self.make
        if chance.random() < 0.2:
            return {}
        return {"when": (make.known if chance.random() < 0.97 else make.make)(YES_NO, make.within(shape), 2)}

    def event(self, title):
        chance, events = self.chance, self.yaml["events"]
        rule, shape = self.rule()
        rule["set"] = self.lines(shape)
        if not rule["set"]:
            return
        if shape == "trade" and chance.random() < 0.5:  # Each row changes whether the next one applies.
            self.yaml["state"]["turn"] = {"initially": "0"}
            self.observed.append(Name("turn", NUMBER))
            rule["set"]["turn"], rule["when"] = "day(today)", "turn != day(today)"
        if shape == SINGLE and chance.random() < 0.15:
            self.yaml["state"]["rounds"] = {"initially": "0"}
            rule["set"]["rounds"], rule["repeat_while"] = "rounds + 1", "rounds / 3 != floor(rounds / 3)"
        rivals = [other for other in events if events[other].get("at") == rule["at"] and "before" not in events[other]]
        events[title] = rule | ({"before": rivals[0]} if rivals and chance.random() < 0.7 else {})
        if shape != "trade":
            self.steps(title, shape)

    def steps(self, title, shape):
        for number in range(self.chance.choice([0, 0, 1, 2])):
            step = {"step_of": title, **self.when(shape), "set": self.lines(shape)}
            self.yaml["events"][f"step {number} of {title}"] = step

    def lines(self, shape):
        allowed = {SINGLE: (SINGLE, PER_ITEM, PER_GROUP), PER_ITEM: (PER_ITEM,), "trade": (SINGLE, PER_ITEM)}[shape]
        states = [name for name in self.observed if name.text in self.yaml["state"] and name.shape in allowed]
        chosen = self.chance.sample(states, min(len(states), self.chance.randint(1, 3)))
        return dict(self.line(name, shape) for name in chosen)

    def line(self, name, shape):
        chance, make, target = self.chance, self.make, name.text
        if name.shape == PER_ITEM and chance.random() < (0.05 if shape == PER_ITEM else 0.3):
            target += f"[{make.known(ITEM, shape, 0) if shape else make.identifier()}]"
        value = make.beside(name.type, shape or (name.shape if target == name.text else SINGLE), chance.randint(0, 2))
        if name.type == NUMBER and chance.random() < 0.5:
            value = f"({target} / 2 + {value})"
        ending = chance.choices([f" otherwise {target}", " otherwise missing", ""], [16, 3, 1])[0]
        return target, value + ending

    def checks(self):
        for number in range(self.chance.randint(0, 2)):
            rule, shape = self.rule()
            if self.chance.random() < 0.5:
                del rule["at"]
            message = f"It is {{{self.make.leaf(NUMBER, shape)}}}."
            severity = "stop" if self.chance.random() < 0.05 else self.chance.choice(["warn", "note"])
            self.yaml["checks"][f"check {number}"] = {"when": "true"} | rule | {severity: message}
        self.yaml["checks"]["charge"] = {"when": "charged < 99.99", "warn": "The charged level is {charged}."}
