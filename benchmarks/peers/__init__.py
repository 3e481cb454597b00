"""The same models written as a user of other tools would write them."""
