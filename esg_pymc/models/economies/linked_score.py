"""The distribution of a normal score in a Student's t copula, given some other scores."""

import math
from typing import Any

import pymc as pm
import pytensor.tensor as pt

from ...dynamics.student import log_student_density, score_of, student_of
from ..shared.from_normal import FromNormalRV


class LinkedScoreRV(FromNormalRV):
    name = "linked_score"
    extended_signature = "[rng],[size],(),(),(),()->[rng],()"
    _print_name = ("LinkedScore", "\\operatorname{LinkedScore}")

    @staticmethod
    def from_normal(z: Any, centre: Any, scale: Any, freedom: Any, seen: Any) -> Any:
        return score_of(centre + scale * student_of(z, freedom + seen, pt), freedom, pt)

    @staticmethod
    def to_normal(value: Any, centre: Any, scale: Any, freedom: Any, seen: Any) -> Any:
        return score_of((student_of(value, freedom, pt) - centre) / scale, freedom + seen, pt)


class LinkedScore(pm.Continuous):
    """Its t has this `centre` and `scale`, and one more degree of freedom for each score `seen`."""

    rv_type = LinkedScoreRV
    rv_op = LinkedScoreRV.rv_op

    @classmethod
    def dist(cls, centre: Any, scale: Any, freedom: Any, seen: Any, **kwargs: Any) -> Any:
        return super().dist([centre, scale, freedom, seen], **kwargs)

    @staticmethod
    def support_point(rv: Any, size: Any, *_: Any) -> Any:
        return pt.zeros(rv.shape)

    @staticmethod
    def logp(value: Any, centre: Any, scale: Any, freedom: Any, seen: Any) -> Any:
        student = student_of(value, freedom, pt)
        given = log_student_density((student - centre) / scale, freedom + seen, pt) - pt.log(scale)
        alone = log_student_density(student, freedom, pt)
        return given - alone - 0.5 * (value**2 + math.log(2 * math.pi))
