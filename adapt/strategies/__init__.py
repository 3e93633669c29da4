"""How the next mesh is made."""
