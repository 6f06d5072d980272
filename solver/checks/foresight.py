def plan_cautions(plan):
    return []


def data_cautions(d):
    return []
