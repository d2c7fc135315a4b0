"""Long jobs in independent parts: running them on an executor, and keeping the finished ones."""
