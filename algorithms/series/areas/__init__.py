"""How large the terms are."""
