"""Results of `sweep` and `verify`."""

from __future__ import annotations

from twin.glossary.term import SAME, Term

TERMS = {
    "sample": Term("count", "sample of the uncertain inputs"),
    "sweep.failure": Term("text", "why the point has no answer; empty if it has one"),
    "sweep.points": Term("count", "points in the sweep"),
    "sweep.failed": Term("count", "points with no answer"),
    "percentile": Term("dimensionless", "percentage of the answered points that lie at or below the value"),
    "spread": Term(SAME, "percentiles over all the answered points of a sweep"),
    "input": Term("text", "swept input"),
    "sensitivity": Term("fraction", "share of the result's variance that each input explains on its own"),
    "ranking": Term("text", "the swept inputs, from the one that matters most to the result"),
    "verify.check": Term("text", "what is compared with what"),
    "verify.measured": Term("dimensionless", "the error as a share, or the order of convergence"),
    "verify.limit": Term("dimensionless", "the largest error, or the lowest order, that is allowed"),
    "verify.bound": Term("text", "which side of the limit passes: at most, or at least"),
    "verify.within": Term("dimensionless", "1 if the check is within its limit, else 0"),
    "verify.checks": Term("count", "checks made"),
    "verify.failed": Term("count", "checks out of their limits"),
}
