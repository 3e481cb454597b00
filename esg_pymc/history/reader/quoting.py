"""The one basis of a history's yields, from what each of their sources says."""

from dataclasses import replace

from ..._errors import InputError
from ...dynamics.compounding import recompounded
from ...series.tenors import tenor_of
from ..basis import PLAIN, YieldBasis, stated_basis
from ..columns import YIELD_BASIS
from .options import option
from .pieces import Piece

# Up to this tenor in years, a par yield and a zero rate differ by little but their compounding.
_LONGEST_BILL = 1


def on_one_basis(
    pieces: list[Piece], decisions: list[str]
) -> tuple[list[Piece], YieldBasis | None]:
    """The pieces, without any column that states a basis; and the basis, if any source has one."""
    columns = {
        (piece.file, piece.sheet): stated_basis(piece.values.to_frame(YIELD_BASIS))
        for piece in pieces
        if piece.meaning.column == YIELD_BASIS
    }

    def basis_of(piece: Piece) -> YieldBasis | None:
        return columns.get((piece.file, piece.sheet), piece.meaning.basis)

    pieces = [piece for piece in pieces if piece.meaning.column != YIELD_BASIS]
    yields = [piece for piece in pieces if tenor_of(piece.meaning.column)]
    bonds = [piece for piece in yields if not _is_bill(piece)] or yields
    stated = [(piece, basis) for piece in bonds if (basis := basis_of(piece))]
    if not stated:
        return pieces, None
    source, basis = next((pair for pair in stated if pair[1].compounding), stated[0])
    for piece in bonds:
        if not _agrees(own := basis_of(piece), basis):
            raise InputError(
                f"{source.origin} is quoted as {basis}, and {piece.origin} as {own or 'par'}. A "
                f"curve needs one basis. Leave out either, as with "
                f"{option('drop', piece.reference)}, and take that tenor from the other's source."
            )

    def restated(piece: Piece) -> Piece:
        if not tenor_of(piece.meaning.column) or _agrees(own := basis_of(piece), basis):
            return piece
        given, wanted = (each.compounding_or_usual for each in (own or PLAIN, basis))
        if given == wanted:
            return piece
        decisions.append(f"{piece.origin} is restated in {wanted} compounding, like longer yields.")
        return replace(piece, values=recompounded(piece.values, given, wanted))

    return list(map(restated, pieces)), basis


def _is_bill(piece: Piece) -> bool:
    return (tenor_of(piece.meaning.column) or 0) <= _LONGEST_BILL


def _agrees(own: YieldBasis | None, basis: YieldBasis) -> bool:
    own = own or YieldBasis("par")
    return own.curve == basis.curve and own.compounding in (None, basis.compounding)
