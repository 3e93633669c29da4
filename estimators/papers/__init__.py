"""The equilibration methods of the literature, for comparison with the default."""
