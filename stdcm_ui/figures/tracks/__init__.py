"""The physical tracks along a corridor: which they are, where they lie side by side, and who holds them."""
