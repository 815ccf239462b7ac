"""Find a solver, check that it knows the scenario's rules, run it and judge its plan."""
