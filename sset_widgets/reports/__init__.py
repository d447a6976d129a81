"""Reports: parameter files in, a notebook run by papermill, and one HTML file out."""
