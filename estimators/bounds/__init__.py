"""From an estimate to intervals: the error, the strain energy and the outputs."""
