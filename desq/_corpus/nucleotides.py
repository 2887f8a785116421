"""The hierarchy of IUPAC's codes for nucleotides."""

from desq._corpus.hierarchy import Hierarchy

_BASES_OF_CODE = {
    **{"A": "A", "C": "C", "G": "G", "T": "T", "U": "T"},
    **{"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"},
    **{"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT"},
}


def iupac() -> Hierarchy:
    """Returns the hierarchy of nucleotide codes, in which `W` matches A or T, and `N` any base.

    Each code is below those that allow one base more. RNA's U has the same parents as T.
    """
    return Hierarchy(
        (code, wider)
        for code, bases in _BASES_OF_CODE.items()
        for wider, more in _BASES_OF_CODE.items()
        if set(bases) < set(more) and len(more) == len(bases) + 1
    )
