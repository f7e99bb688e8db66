"""Rewrites the built-in basis sets from the `basis_set_exchange` package."""

from pathlib import Path

import basis_set_exchange as bse

NAMES = [
    "STO-3G",
    "6-31G",
    "6-31G*",
    "def2-SVP",
    "def2-TZVP",
    "cc-pVDZ",
    "cc-pVTZ",
    "cc-pVQZ",
    "aug-cc-pVDZ",
    "aug-cc-pVTZ",
    "aug-cc-pVQZ",
    "cc-pVDZ-F12",
    "cc-pVDZ-F12-OPTRI",
    "cc-pVTZ-F12",
    "cc-pVTZ-F12-OPTRI",
]
KRYPTON = 36


def citations(name: str, elements: list[str]) -> list[str]:
    """One comment line for each publication that the data comes from."""
    lines = set()
    for group in bse.get_references(name, elements=elements):
        for info in group["reference_info"]:
            for _, work in info["reference_data"]:
                authors = ", ".join(author.split(",")[0] for author in work["authors"])
                where = f"doi:{work['doi']}" if "doi" in work else work["_entry_type"]
                lines.add(f"# {authors} ({work.get('year', 'no year')}), {where}")
    return sorted(lines)


def main() -> None:
    for name in NAMES:
        elements = [z for z in bse.get_basis(name)["elements"] if int(z) <= KRYPTON]
        text = bse.get_basis(name, elements=elements, fmt="nwchem", header=False)
        credit = f"# {name}, from the Basis Set Exchange {bse.version()}. The data is the work of:"
        rows = (" ".join(line.split()).replace("0.000000E+00", "0") for line in text.splitlines())
        lines = [credit, *citations(name, elements), *(row for row in rows if row)]
        path = Path(__file__).with_name(name.lower().replace("*", "-star") + ".nw")
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
