"""Why a run ended. The numbers are the result's `status`; ledger.pxd repeats those it sets."""

import enum


class Status(enum.IntEnum):
    RUNNING = -1
    CONVERGED = 0
    MAXFEV = 1
    MAXITER = 2
    MAXTIME = 3
    TARGET = 4
    EXHAUSTED = 5
    INFEASIBLE = 6
    NO_FINITE_COST = 7
    UNBOUNDED = 8
    STEPPED_OVER = 9
    CALLBACK = 99
