"""The equations of further series: credit, other indices, property, wages and real yields."""
