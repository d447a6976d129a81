"""What people save: text and workbooks as rows, and then parameter files."""
