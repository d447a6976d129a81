"""Serving the notebooks to a class: JupyterLab, and the app."""
