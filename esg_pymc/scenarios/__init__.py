"""Running paths, assumptions, mixing, derived series, subsets and export."""
