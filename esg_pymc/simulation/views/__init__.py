"""Meeting a user's views: in closed form where there is one, and otherwise by pilot paths."""
