"""The document of several calibrations side by side."""

from ...common.shown_units import as_shown
from ..statistics.evidence import EvidenceResult
from .blocks import Table, Verdict
from .calibration import NO_TRUE_EVIDENCE, with_error
from .outline import Document, Note, Rank

#: Kass and Raftery's (1995) scale, by the least ln of the Bayes factor.
STRENGTHS = {5.0: "very strong", 3.0: "strong", 1.0: "positive"}
LIMITS = (
    "The errors are standard errors of the calculation. A Bayes factor depends on the priors, and "
    "says which fits better, not that any fits. The probabilities take one of these to be true."
)


def document(result: EvidenceResult, source: None = None) -> Document:
    rows = [
        [
            name,
            with_error(each.log_evidence, each.log_evidence_se),
            with_error(each.log_bayes_factor, each.log_bayes_factor_se) if number else "0",
            f"{each.probability:.2g}",
        ]
        for number, (name, each) in enumerate(result.models.items())
    ]
    caption = f"The evidence Z, with any chloride in {result.concentration_unit}."
    header = ["Calibration", "ln Z", "ln Bayes factor over the best", "Probability"]
    notes = []
    for name, each in result.models.items():
        texts = [*each.doubts, *map(as_shown, each.conflicts)]
        notes += [Note(text, Rank.CONFLICT, name) for text in texts]
        notes += [] if each.is_true_evidence else [Note(NO_TRUE_EVIDENCE, Rank.DOUBT, name)]
    return Document(
        "",
        f"{len(rows)} calibrations to the same {result.observed.removeprefix('a ')}.",
        [_verdict(result)],
        notes,
        LIMITS,
        summary=[Table(caption, header, rows)],
    )


def _verdict(result: EvidenceResult) -> Verdict:
    """The lead of the best, in words that hold two standard errors below it too."""
    best, *others = result.models
    leads = {
        name: -result.models[name].log_bayes_factor - 2 * result.models[name].log_bayes_factor_se
        for name in others
    }
    rival = min(leads, key=leads.__getitem__)
    strength = next((word for least, word in STRENGTHS.items() if leads[rival] > least), None)
    if strength is None:
        return Verdict("Evidence", f"It does not decide between {best} and {rival}.", (), "close")
    return Verdict("Evidence", f"It is {strength} for {best} over {rival}.")
