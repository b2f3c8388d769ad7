"""The order in which events run, and what a step takes from the event that it belongs to."""


def in_running_order(events):
    """The section `events` as a list, in which a step is an event like any other."""
    order = [name for name, event in events.items() if "step_of" not in event]
    for name, event in events.items():
        if "before" in event and order.index(name) > order.index(event["before"]):
            order.remove(name)
            order.insert(order.index(event["before"]), name)
    return [each for name in order for each in (*steps_of(name, events), events[name])]


def steps_of(name, events):
    owner = events[name]
    shared = {key: owner[key] for key in ("at", "for_each", "from") if key in owner}
    return [
        shared | step | {"when": f"({owner.get('when', 'true')}) and ({step.get('when', 'true')})"}
        for step in events.values()
        if step.get("step_of") == name
    ]
