"""The SimPy day: the one judge of every plan."""
