"""Any fields on a grid, as a labelled dataset."""
