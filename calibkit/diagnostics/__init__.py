"""What a score hides: how sure it is, what it is worth beside a benchmark, and where its objective fails."""
