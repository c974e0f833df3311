"""`ketform prove`: the catalogue of theorems."""

from argparse import Namespace
from typing import Any

from ketform import proofs
from ketform.cli.check import verdict_fields
from ketform.cli.output import Exit, print_json
from ketform.cli.sources import forbid
from ketform.display import escape
from ketform.display.progress import progress
from ketform.proofs.verdicts import Verdict


def main(options: Namespace) -> int:
    names = list(dict.fromkeys(options.names))
    pending = proofs.prove_theorems(names or None)  # This checks the names, and proves nothing yet.
    catalogue = proofs.theorems()
    chosen = [catalogue[name] for name in names or catalogue]
    width = max(len(theorem.name) for theorem in chosen)
    if options.latex:
        forbid(options, "--steps", "to --latex")
    if options.list:
        forbid(options, "--steps", "to --list")
        if options.json:
            print_json("prove", {"theorems": [_fields(theorem) for theorem in chosen]})
        for theorem in [] if options.json else chosen:
            print(
                _latex(theorem, "")
                if options.latex
                else f"{theorem.name:<{width}}  {theorem.title}"
            )
        return Exit.OK
    results = []
    for number, theorem in enumerate(chosen, 1):
        with progress(f"Proving {theorem.name} ({number} of {len(chosen)})"):
            result = next(pending)
        results.append(result)
        if options.latex:
            print(_latex(result.theorem, result.status), flush=True)
        elif options.steps and not options.json:
            print(result, end="\n\n", flush=True)
        elif not options.json:
            print(_line(result, width), flush=True)
    good = sum(result.ok for result in results)
    if options.json:
        entries = [_result_fields(result) for result in results]
        print_json("prove", {"ok": good == len(results), "theorems": entries})
    elif not options.latex:
        print(f"{good} of {len(results)} came out as the catalogue states.")
    wrong = {result.status for result in results if not result.ok}
    return Exit.OK if not wrong else Exit.UNDECIDED if wrong == {"undecided"} else Exit.NO


def _line(result: Any, width: int) -> str:
    theorem = result.theorem
    surprise = "" if result.ok else f"  [EXPECTED: {theorem.expected}]"
    return f"{result.status:<9}  {theorem.name:<{width}}  {theorem.title}{surprise}"


def _latex(theorem: Any, status: str) -> str:
    scope = ", ".join(filter(None, [status, theorem.scope]))
    heading = escape.latex(f"{theorem.title} ({scope})")
    return f"\\begin{{gather*}}\n{heading} \\\\\n{theorem.statement}\n\\end{{gather*}}"


def _fields(theorem: Any) -> dict[str, Any]:
    names = ("name", "title", "statement", "scope", "expected")
    return {name: getattr(theorem, name) for name in names}


def _result_fields(result: Any) -> dict[str, Any]:
    verdicts = [verdict_fields(v) for v in result.verdicts if isinstance(v, Verdict)]
    return {
        **_fields(result.theorem),
        "status": result.status,
        "ok": result.ok,
        "verdicts": verdicts,
    }
