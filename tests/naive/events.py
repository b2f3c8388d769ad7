"""The order in which events run, and what a step takes from the event that it belongs to."""


def in_running_order(events):
    """The section `events` as a list, in which a step is an event like any other."""

    def with_steps(name):
        return [*(step for step, event in events.items() if event.get("step_of") == name), name]

    order = [each for name, event in events.items() if "step_of" not in event for each in with_steps(name)]
    for name, event in events.items():
        if "before" in event and order.index(name) > order.index(event["before"]):
            order = [each for each in order if each not in with_steps(name)]
            position = order.index(event["before"])
            order[position:position] = with_steps(name)
    return [written_out(events[name], events) for name in order]


def written_out(event, events):
    if "step_of" not in event:
        return event
    owner = events[event["step_of"]]
    shared = {key: owner[key] for key in ("at", "for_each", "from") if key in owner}
    return shared | event | {"when": f"({owner.get('when', 'true')}) and ({event.get('when', 'true')})"}
