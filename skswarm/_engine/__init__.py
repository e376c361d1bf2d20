"""The one loop, in packages that each import only from those before: state, problem, plan, storage,
parallel, evaluation, local and run. `solve.py` and `asktell.py` are the two ways in.
"""
