"""The catalogue as a page of the docs. `python -m ketform.proofs.catalogue.page` prints it."""

from ketform.proofs.catalogue import chapters

_HEAD = """\
# Theorems

<!-- Generated: python -m ketform.proofs.catalogue.page > docs/theorems.md -->

`ketform prove` hands each statement to the prover, and `ketform prove NAME --steps` shows how one
is settled. [Verifying and proving](verifying.md) explains the verdicts.

- **Proved** is by exact algebra, for the scope that is stated.
- **Checked numerically** is a comparison of numbers, and no proof.
- **Refuted** has a counterexample, and the true statement is proved beside it.

N = 2ⁿ and M = 2ᵐ. The amplitude of the outcome k is aₖ, and w(k) counts its ones. F is the QFT,
R reverses the qubits, and G = (2|ψ⟩⟨ψ| − I)·O is the Grover iterate of ψ = A|0⟩.
"""
_STATUS = {"proved": "Proved", "checked": "Checked numerically", "refuted": "Refuted"}


def page() -> str:
    """The whole page, in Markdown."""
    blocks = [_HEAD]
    for chapter in chapters():
        blocks.append(f"## {chapter.title}\n")
        for theorem in chapter.theorems:
            blocks += [
                f"### {theorem.title}\n",
                f"```math\n{theorem.statement}\n```\n",
                f"`{theorem.name}` · **{_STATUS[theorem.expected]}** · Scope: {theorem.scope}.\n"
                f"Circuit: {theorem.construction}.\n",
            ]
    return "\n".join(blocks)


if __name__ == "__main__":
    print(page(), end="")
