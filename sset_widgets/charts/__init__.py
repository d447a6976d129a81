"""What each figure shows, said once in `spec`; `live` and `static` draw it."""
