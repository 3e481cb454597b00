"""How each source samples and quotes its series, which the merged history must still say."""

from dataclasses import replace

import pandas as pd

from ..._support.errors import InputError
from ...dynamics.compounding import bill_yields, recompounded
from ...series.tenors import tenor_of
from ..basis import PLAIN, YieldBasis, stated_basis
from ..columns import ANNOTATIONS, SERIES_NOTES, YIELD_BASIS, standard_name
from ..notes import DISCOUNT, NOTES, as_cells, noted_rows
from .piece import Piece
from .spelling import option

# Up to this tenor in years, a par yield and a zero rate differ by little but their compounding.
_LONGEST_BILL = 1


def with_stated_conventions(pieces: list[Piece], decisions: list[str]) -> list[Piece]:
    """Move what a saved table's columns of notes say onto its series, whatever those are named."""
    texts = {x.name: x.values for x in pieces if x.name in ANNOTATIONS}
    basis = stated_basis(pd.DataFrame(texts))
    noted = noted_rows(texts[SERIES_NOTES]) if SERIES_NOTES in texts else {}
    parts = []
    for piece in (x for x in pieces if x.name not in (YIELD_BASIS, SERIES_NOTES)):
        piece = replace(piece, meaning=replace(piece.meaning, basis=basis or piece.meaning.basis))
        name = standard_name(piece.column.header).casefold()
        own = {key: rows for key, rows in noted.items() if key[1] == name}
        if not own:
            parts.append(piece)
            continue
        for cell, values in piece.values.groupby(as_cells(own, piece.values.index).fillna("")):
            traits = frozenset(note for note in NOTES if f"{note}:" in cell)
            meaning = replace(piece.meaning, by="own name", traits=traits)
            parts.append(replace(piece, meaning=meaning, values=values))
    return [_as_yield(piece, decisions) for piece in parts if piece.values.notna().any()]


def with_notes(table: pd.DataFrame, pieces: list[Piece]) -> pd.DataFrame:
    """With the notes, in each row, on the source that gave each column its value."""
    noted: dict[tuple[str, str], pd.Series] = {}
    unfilled = {x.name: pd.Series(True, table.index) for x in pieces if x.meaning.traits & {*NOTES}}
    for piece in (piece for piece in pieces if piece.name in unfilled):
        has_value = piece.values.reindex(table.index).notna()
        for note in piece.meaning.traits & {*NOTES}:
            earlier = noted.get((note, piece.name), False)
            noted[note, piece.name] = has_value & unfilled[piece.name] | earlier
        unfilled[piece.name] &= ~has_value
    return table.assign(**{SERIES_NOTES: as_cells(noted, table.index)}) if noted else table


def on_one_basis(
    pieces: list[Piece], decisions: list[str]
) -> tuple[list[Piece], YieldBasis | None]:
    """The pieces, with bills restated like the bonds; and the basis, if any source has one."""
    # Real yields of which nothing is said are quoted as the others are.
    yields = [x for x in pieces if tenor_of(x.name) or (_tenor(x) and x.meaning.basis)]
    bonds = [piece for piece in yields if _tenor(piece) > _LONGEST_BILL] or yields
    stated = [(piece, piece.meaning.basis) for piece in bonds if piece.meaning.basis]
    if not stated:
        return pieces, None
    source, basis = next((pair for pair in stated if pair[1].compounding), stated[0])
    for piece in bonds:
        if not _agrees(own := piece.meaning.basis, basis):
            raise InputError(
                f"{source.origin} is quoted as {basis}, and {piece.origin} as {own or 'par'}. A "
                f"curve needs one basis. Leave out either, as with "
                f"{option('drop', piece.reference)}, and take that tenor from the other's source."
            )

    def restated(piece: Piece) -> Piece:
        own = piece.meaning.basis
        given, wanted = (each.compounding_or_usual for each in (own or PLAIN, basis))
        if not tenor_of(piece.name) or _agrees(own, basis) or given == wanted:
            return piece
        decisions.append(f"{piece.origin} is restated in {wanted} compounding, like longer yields.")
        return replace(piece, values=recompounded(piece.values, given, wanted))

    return list(map(restated, pieces)), basis


def _as_yield(piece: Piece, decisions: list[str]) -> Piece:
    """A `short_rate` stays as it is published, with its note."""
    tenor, traits = _tenor(piece), piece.meaning.traits
    if DISCOUNT not in traits or not 0 < tenor <= _LONGEST_BILL:
        return piece
    decisions.append(f"{piece.origin} is restated from a discount rate as a bond-equivalent yield.")
    meaning = replace(piece.meaning, traits=traits - {DISCOUNT} | {"bill"}, basis=PLAIN)
    return replace(piece, meaning=meaning, values=bill_yields(piece.values, tenor))


def _tenor(piece: Piece) -> float:
    return tenor_of(piece.name.removeprefix("real_")) or 0


def _agrees(own: YieldBasis | None, basis: YieldBasis) -> bool:
    own = own or YieldBasis("par")
    return own.curve == basis.curve and own.compounding in (None, basis.compounding)
