"""Rerun the papers' comparisons: python benchmarks/papers.py [study ...]

With no options each study has its paper's dimensions and number of runs, which takes over an hour.
"""

import tables
from reproduction import balance, clpso, dpso, kam, psmsao, shift
from reproduction.trials import Effort
from threadpoolctl import threadpool_limits

STUDIES = {
    "clpso": clpso,
    "kam": kam,
    "dpso": dpso,
    "balance": balance,
    "psmsao": psmsao,
    "shift": shift,
}
QUICK_SHARE = 0.02


def main():
    parser = tables.parser(__doc__)
    parser.add_argument("studies", nargs="*", help=f"any of {', '.join(STUDIES)}; default all")
    parser.add_argument("--runs", type=int, help="runs of each method on each problem")
    parser.add_argument("--dim", type=int, help="only this one of the paper's dimensions")
    parser.add_argument(
        "--functions",
        type=int,
        nargs="+",
        choices=range(1, 17),
        default=(),
        metavar="K",
        help="only these of clpso's 16 functions",
    )
    parser.add_argument(
        "--quick",
        action="store_true",
        help="one run, at the least dimension and a fiftieth of the budget: a check of the script",
    )
    command = parser.parse_args()
    if command.runs is not None and command.runs < 1:
        parser.error("--runs must be at least 1")
    names = command.studies or list(STUDIES)
    if command.functions and names != ["clpso"]:
        parser.error("--functions is for the clpso study alone")
    for name in names:
        if name not in STUDIES:
            parser.error(f"{name!r} is not one of {', '.join(STUDIES)}")
        if command.dim not in (None, *STUDIES[name].DIMS):
            parser.error(f"--dim must be one of {STUDIES[name].DIMS} for {name}")

    for name in names:
        study = STUDIES[name]
        effort = Effort(1, QUICK_SHARE) if command.quick else Effort(study.RUNS, 1)
        effort = effort._replace(runs=command.runs or effort.runs, functions=command.functions)
        dims = study.DIMS[:1] if command.quick else study.DIMS
        for dim in [command.dim] if command.dim else dims:
            print(f"\n## {name}: {dim} variables, {effort}\n\n{study.__doc__}")
            with threadpool_limits(1):
                study.report(dim, effort)


if __name__ == "__main__":
    main()
