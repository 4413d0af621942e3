"""For each MIMIC-III rule, a hash of its code and of everything upstream of it."""

from collections.abc import Callable

from survivorpolicy.mimic.plan import Plan
from survivorpolicy.pipeline.fingerprint import combined, stamp


def lineage(plan: Plan, seed: int, code_hash: Callable[[str], str]) -> dict[str, str]:
    """The hashes by rule name, without its `mimic_`."""
    hashes: dict[str, str] = {}

    def add(rule: str, *causes: object, script: str | None = None) -> str:
        hashes[rule] = combined(code_hash(f"mimic/{script or rule}"), *causes)
        return hashes[rule]

    generated = add("synthetic", plan.synthetic_stays, seed) if plan.synthetic else None
    for group in plan.groups:
        source = generated or stamp(plan.sources(group).values())
        add(f"scan_{group}", source, plan.scanned_items[group], script="scan")
    stays = add("stays", plan.stays, *hashes.values()) if plan.groups else None

    if plan.imported:
        septic = add("import", stamp(plan.imported.values()), stays)
    else:
        onsets = add("onsets", plan.onsets, stays)
        timeline = add("timeline", plan.timeline, onsets)
        blocs = add("blocs", plan.blocs, timeline)
        sofa = add("sofa", plan.sofa, blocs)
        septic = add("exclusions", plan.exclusions, sofa)
    add("choices", plan.cohort, septic)
    cohort = add("cohort", plan.cohort, septic)
    add("describe", cohort)
    add("quality", cohort)
    return hashes
