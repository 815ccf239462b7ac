import farmsim


def worked(scenario, options):
    options.report(40.0, None)
    return farmsim.load_plan("plan-1.json")


def raises(scenario, options):
    raise farmsim.InputError("not today")
