"""Many results on many cores: workers, the cache, progress and cancelling."""
